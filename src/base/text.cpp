#include "signbus/base/text.hpp"

#include <algorithm>
#include <charconv>
#include <clocale>
#include <numeric>
#include <utility>

#include <iconv.h>

#include "signbus/base/error.hpp"

namespace signbus {
namespace {

struct Decoded {
    char32_t character = 0;
    std::size_t size = 0;  // 0 if malformed
};

Decoded decode_first(std::string_view text) {
    const auto lead = static_cast<unsigned char>(text[0]);
    if (lead < 0x80) {
        return {lead, 1};
    }
    const std::size_t size = lead >= 0xF0 ? 4 : (lead >= 0xE0 ? 3 : 2);
    if (lead < 0xC2 || lead > 0xF4 || text.size() < size) {
        return {};
    }
    char32_t character = lead & (0x7FU >> size);
    for (const unsigned char byte : text.substr(1, size - 1)) {
        if ((byte & 0xC0U) != 0x80) {
            return {};
        }
        character = (character << 6U) | (byte & 0x3FU);
    }
    const bool overlong = (size == 3 && character < 0x800) || (size == 4 && character < 0x10000);
    const bool surrogate = character >= 0xD800 && character <= 0xDFFF;
    return overlong || surrogate || character > 0x10FFFF ? Decoded{} : Decoded{character, size};
}

/// Counts the edits that turn one word into the other. A swap of two neighbouring letters is one
/// edit.
std::size_t edit_distance(std::string_view from, std::string_view to) {
    std::vector<std::size_t> row(to.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    auto above = row;
    for (std::size_t i = 1; i <= from.size(); ++i) {
        const auto two_above = std::exchange(above, row);
        row[0] = i;
        for (std::size_t j = 1; j <= to.size(); ++j) {
            row[j] = std::min(
                {above[j] + 1, row[j - 1] + 1, above[j - 1] + (from[i - 1] == to[j - 1] ? 0 : 1)});
            if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1]) {
                row[j] = std::min(row[j], two_above[j - 2] + 1);
            }
        }
    }
    return row.back();
}

}  // namespace

std::optional<std::size_t> find_bad_utf8(std::string_view text) {
    for (std::size_t at = 0; at < text.size();) {
        const auto size = decode_first(text.substr(at)).size;
        if (size == 0) {
            return at;
        }
        at += size;
    }
    return std::nullopt;
}

std::u32string decode_utf8(std::string_view text) {
    std::u32string characters;
    while (!text.empty()) {
        const auto [character, size] = decode_first(text);
        if (size == 0) {
            throw Error(Reason::bad_encoding, "the text is not UTF-8");
        }
        characters += character;
        text.remove_prefix(size);
    }
    return characters;
}

std::string encode_utf8(std::u32string_view text) {
    std::string bytes;
    for (const char32_t character : text) {
        if (character < 0x80) {
            bytes += static_cast<char>(character);
            continue;
        }
        unsigned trailing = character < 0x800 ? 1 : (character < 0x10000 ? 2 : 3);
        bytes += static_cast<char>((0xFF80U >> trailing) | (character >> (6 * trailing)));
        while (trailing-- > 0) {
            bytes += static_cast<char>(0x80U | ((character >> (6 * trailing)) & 0x3FU));
        }
    }
    return bytes;
}

namespace {

/// Returns the converted text, and whether iconv had to substitute a character.
std::pair<std::optional<std::string>, bool> run_iconv(std::string_view text, const char* from,
                                                      const char* to) {
    iconv_t converter = iconv_open(to, from);
    if (reinterpret_cast<std::intptr_t>(converter) == -1) {
        throw Error(Reason::unsupported, "this system's iconv can't convert {} to {}", from, to);
    }
    std::string input(text);
    std::string output((text.size() * 4) + 4, '\0');
    char* in = input.data();
    char* out = output.data();
    std::size_t in_left = input.size();
    std::size_t out_left = output.size();
    const auto replaced = iconv(converter, &in, &in_left, &out, &out_left);
    iconv_close(converter);
    output.resize(output.size() - out_left);
    return {replaced != static_cast<std::size_t>(-1) ? std::optional(output) : std::nullopt,
            replaced != 0};
}

}  // namespace

std::optional<std::string> convert(std::string_view text, const char* from, const char* to) {
    auto [output, inexact] = run_iconv(text, from, to);
    return inexact ? std::nullopt : std::move(output);
}

std::optional<std::string> spell_in_ascii(char32_t character) {
    // The table of spellings belongs to the locale, and that of "C" lacks accented letters.
    static locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    locale_t before = uselocale(unicode);
    const auto spelled = run_iconv(encode_utf8({&character, 1}), "UTF-8", "ASCII//TRANSLIT").first;
    uselocale(before);
    return spelled && spelled->find('?') == std::string::npos ? spelled : std::nullopt;
}

void preload_gb2312() { [[maybe_unused]] static iconv_t kept = iconv_open("GB2312", "UTF-8"); }

void preload_gbk() { [[maybe_unused]] static iconv_t kept = iconv_open("GBK", "UTF-8"); }

std::string lower(std::string_view text) {
    std::string result(text);
    for (char& c : result) {
        if (c >= 'A' && c <= 'Z') {
            c += 'a' - 'A';
        }
    }
    return result;
}

std::string_view trim(std::string_view text) {
    constexpr std::string_view spaces = " \t\r\n";
    const auto first = text.find_first_not_of(spaces);
    return first == std::string_view::npos
               ? ""
               : text.substr(first, text.find_last_not_of(spaces) - first + 1);
}

std::vector<std::string> split(std::string_view text, char separator) {
    std::vector<std::string> pieces(1);
    for (const char c : text) {
        if (c == separator) {
            pieces.emplace_back();
        } else {
            pieces.back() += c;
        }
    }
    return pieces;
}

std::string join(const Names& names, std::string_view separator) {
    std::string text;
    for (const auto& name : names) {
        text += &name == names.data() ? "" : separator;
        text += name;
    }
    return text;
}

std::string join_numbers(const std::vector<int>& numbers) {
    std::string text;
    for (const int number : numbers) {
        text += fmt::format("{}{}", text.empty() ? "" : ", ", number);
    }
    return text;
}

std::string percent_encode(std::string_view text, std::string_view reserved) {
    std::string encoded;
    for (const char c : text) {
        encoded += c == '%' || reserved.find(c) != std::string_view::npos
                       ? fmt::format("%{:02X}", static_cast<unsigned char>(c))
                       : std::string(1, c);
    }
    return encoded;
}

std::string percent_decode(std::string_view text) {
    std::string decoded;
    while (!text.empty()) {
        unsigned char byte = 0;
        const bool escaped =
            text.size() >= 3 && text[0] == '%' &&
            std::from_chars(text.begin() + 1, text.begin() + 3, byte, 16).ptr == text.begin() + 3;
        decoded += escaped ? static_cast<char>(byte) : text[0];
        text.remove_prefix(escaped ? 3 : 1);
    }
    return decoded;
}

int columns(std::string_view text) {
    int count = 0;
    for (const char32_t character : decode_utf8(text)) {
        count += character >= 0x2E80 ? 2 : 1;
    }
    return count;
}

std::string printable(std::string_view text) {
    std::string result;
    while (!text.empty()) {
        auto [character, size] = decode_first(text);
        if (size == 0 || character < 0x20 || (character >= 0x7F && character < 0xA0)) {
            size = 1;
            result += text[0] == '\n'
                          ? "\\n"
                          : fmt::format("\\x{:02X}", static_cast<unsigned char>(text[0]));
        } else {
            result += text.substr(0, size);
        }
        text.remove_prefix(size);
    }
    return result;
}

std::string quote(std::string_view text) {
    std::size_t size = std::min<std::size_t>(text.size(), 120);
    while (size > 0 && size < text.size() && (text[size] & 0xC0) == 0x80) {
        --size;
    }
    return fmt::format("\"{}{}\"", printable(text.substr(0, size)),
                       size < text.size() ? "..." : "");
}

std::string describe(char32_t character) {
    return fmt::format("{} (U+{:04X})", quote(encode_utf8({&character, 1})),
                       static_cast<unsigned>(character));
}

std::optional<std::string_view> nearest(std::string_view typed, const Names& names) {
    const std::string word = lower(typed.substr(0, 64));
    std::optional<std::string_view> best;
    std::size_t best_distance = 100;
    // This is about two milliseconds of work. Among thousands of names, it is better to give no
    // hint than to hold up the event loop.
    constexpr std::size_t max_effort = 300'000;
    std::size_t effort = 0;
    for (const auto name : names) {
        const std::size_t allowed =
            std::max<std::size_t>(1, std::min(word.size(), name.size()) / 3);
        const bool prefix = std::min(word.size(), name.size()) >= 4 &&
                            (word.starts_with(name) || name.starts_with(word));
        const auto apart = std::max(word.size(), name.size()) - std::min(word.size(), name.size());
        if (apart > allowed && !prefix) {
            continue;
        }
        effort += (word.size() + 4) * (name.size() + 4);
        if (effort > max_effort) {
            break;
        }
        const auto distance = edit_distance(word, lower(name));
        if ((distance <= allowed || prefix) && distance < best_distance) {
            best = name;
            best_distance = distance;
        }
    }
    return best;
}

std::string suggestion(std::string_view typed, const Names& names) {
    if (const auto name = nearest(typed, names)) {
        return fmt::format("; did you mean {}?", quote(*name));
    }
    return names.empty() || names.size() > 30 ? "" : "; the choices are " + join(names);
}

}  // namespace signbus
