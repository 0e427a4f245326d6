#include "text_format.hpp"

#include <algorithm>

#include "signbus/base/error.hpp"
#include "signbus/base/text.hpp"

namespace signbus::api {
namespace {

bool is_ascii_byte(char byte) { return static_cast<std::uint8_t>(byte) < 0x80; }

std::uint16_t swap_bytes(std::uint16_t word) { return make_word(low_byte(word), high_byte(word)); }

std::span<const std::uint16_t> before_zero_register(const Words& words) {
    return {words.begin(), std::ranges::find(words, 0)};
}

std::string bytes_before_zero(const Words& words, TextOrder order) {
    const auto bytes = text_bytes(words, order);
    return {bytes.begin(), std::ranges::find(bytes, 0)};
}

std::optional<std::string> decode_bytes(std::string_view bytes, TextEncoding encoding) {
    if (encoding == TextEncoding::gb2312) {
        return convert(bytes, "GB2312", "UTF-8");
    }
    constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";
    bytes.remove_prefix(bytes.starts_with(utf8_mark) ? utf8_mark.size() : 0);
    return find_bad_utf8(bytes) ? std::nullopt : std::optional(std::string(bytes));
}

/// True if the words are whole characters, perhaps with the start of one more.
bool could_go_on(const Words& words, TextFormat format) {
    auto bytes = bytes_before_zero(words, format.order);
    if (decode_bytes(bytes, format.encoding)) {
        return true;
    }
    if (bytes.size() < text_bytes(words, format.order).size() || is_ascii_byte(bytes.back())) {
        return false;
    }
    if (format.encoding == TextEncoding::gb2312) {
        bytes.pop_back();
        return decode_bytes(bytes, format.encoding).has_value();
    }
    // After some first bytes, UTF-8 allows only low or only high continuation bytes.
    return std::ranges::any_of(
        Names{"\x80", "\x80\x80", "\xA0\x80", "\x80\x80\x80", "\x90\x80\x80"},
        [&](std::string_view rest) { return !find_bad_utf8(bytes + std::string(rest)); });
}

/// True if each register is a Latin or Chinese character of UTF-16, in either byte order.
bool looks_like_utf16(const Words& words) {
    const auto is_character = [](std::uint16_t code) {
        return (code >= 0x20 && code < 0x180) || (code >= 0x3000 && code < 0x3040) ||
               (code >= 0x4E00 && code < 0xA000) || (code >= 0xFEFF && code < 0xFFF0);
    };
    const auto text = before_zero_register(words);
    return std::ranges::all_of(text, is_character) ||
           std::ranges::all_of(text, is_character, swap_bytes);
}

std::string other_order_advice(TextOrder order) {
    return fmt::format(
        "if the client swaps the bytes of each register, set modbus_tcp.text_order to {}",
        order == TextOrder::high_first ? "low-first" : "high-first");
}

constexpr std::string_view utf8_advice =
    "if the client writes UTF-8, set modbus_tcp.text_encoding to utf-8";
constexpr std::string_view utf16_advice =
    "if the client writes UTF-16, make it write UTF-8, and set modbus_tcp.text_encoding to utf-8";

}  // namespace

Bytes text_bytes(std::span<const std::uint16_t> words, TextOrder order) {
    Bytes bytes;
    for (const auto word : words) {
        if (order == TextOrder::low_first) {
            append_word(bytes, swap_bytes(word));
        } else if (order == TextOrder::high_first || word > 0xFF) {
            append_word(bytes, word);
        } else {
            bytes.push_back(low_byte(word));
        }
    }
    return bytes;
}

std::optional<std::string> decode_text(const Words& words, TextFormat format) {
    const auto bytes = bytes_before_zero(words, format.order);
    // PLC strings are often padded with spaces.
    return decode_bytes(bytes.substr(0, bytes.find_last_not_of(' ') + 1), format.encoding);
}

Words encode_text(const std::string& text, TextFormat format) {
    const bool is_utf8 = format.encoding == TextEncoding::utf8;
    const bool one_each = format.order == TextOrder::one_per_register;
    auto encoded = is_utf8 ? text : convert(text, "UTF-8", "GB2312").value_or("");
    if (is_utf8) {
        // A text that is too long ends with a whole character.
        encoded = encoded.substr(0, text_registers * (one_each ? 1UL : 2UL));
        while (find_bad_utf8(encoded)) {
            encoded.pop_back();
        }
    }
    const auto bytes = bytes_of(encoded);
    Words words;
    for (std::size_t at = 0; at < bytes.size() && words.size() < text_registers;) {
        const std::uint8_t first = bytes[at++];
        if (one_each && (is_utf8 || first < 0x80)) {
            words.push_back(first);
            continue;
        }
        const std::uint8_t second = at < bytes.size() ? bytes[at++] : 0;
        words.push_back(format.order == TextOrder::low_first ? make_word(second, first)
                                                             : make_word(first, second));
    }
    return words;
}

void check_text_start(const Words& words, TextFormat format) {
    // In the wrong layout, the sign would be blank or show one letter, and the client would get no
    // error.
    const auto text = before_zero_register(words);
    const bool narrow = std::ranges::all_of(text, [](int word) { return word <= 0xFF; });
    const bool lifted = std::ranges::all_of(text, [](int word) { return low_byte(word) == 0; });
    if (!text.empty() && format.order != TextOrder::one_per_register &&
        ((format.order == TextOrder::high_first ? narrow : lifted) ||
         (text.size() > 1 && (narrow || lifted)))) {
        throw Error(Reason::bad_encoding,
                    "the text has a zero byte in each register, which would end it; set "
                    "modbus_tcp.text_order to one-per-register, or to the client's byte order; {}",
                    utf16_advice);
    }
    if (!could_go_on(words, format)) {
        throw Error(Reason::bad_encoding, "{}", describe_bad_text(words, format));
    }
}

std::string describe_bad_text(const Words& words, TextFormat format) {
    const bool is_utf8 = format.encoding == TextEncoding::utf8;
    std::string text = is_utf8 ? "the text is not UTF-8" : "the text is not ASCII or GB2312";
    if (could_go_on(words, format)) {
        text += ", or ends in half a character";
    }
    if (could_go_on(words, {format.order, is_utf8 ? TextEncoding::gb2312 : TextEncoding::utf8})) {
        text += "; ";
        text += is_utf8 ? "if the client writes GB2312, set modbus_tcp.text_encoding to gb2312"
                        : utf8_advice;
    }
    const auto swapped =
        format.order == TextOrder::high_first ? TextOrder::low_first : TextOrder::high_first;
    if (format.order != TextOrder::one_per_register &&
        decode_text(words, {swapped, format.encoding})) {
        text += "; " + other_order_advice(format.order);
    }
    return looks_like_utf16(words) ? fmt::format("{}; {}", text, utf16_advice) : text;
}

std::string doubt_about_text(const Words& words, TextFormat format) {
    // True GB2312 can be valid UTF-8 as well. For example, 楼 has the bytes of ¥.
    const auto bytes = bytes_before_zero(words, format.order);
    if (format.encoding == TextEncoding::gb2312 && !find_bad_utf8(bytes) &&
        !std::ranges::all_of(bytes, is_ascii_byte)) {
        return std::string(utf8_advice);
    }
    // More follows the zero that ends the text. A PLC may also leave the rest of an older text
    // there.
    const auto all = text_bytes(before_zero_register(words), format.order);
    if (format.order == TextOrder::one_per_register || all.size() <= bytes.size() + 1) {
        return "";
    }
    if (all.size() == bytes.size() + 2 && bytes.size() % 2 == 0) {
        return other_order_advice(format.order);
    }
    return std::string(looks_like_utf16(words) ? utf16_advice : "");
}

}  // namespace signbus::api
