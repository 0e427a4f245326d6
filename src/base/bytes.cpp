#include "signbus/base/bytes.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "signbus/base/text.hpp"

namespace signbus {

void append_word(Bytes& bytes, unsigned word) {
    bytes.push_back(high_byte(word));
    bytes.push_back(low_byte(word));
}

void append_low_first(Bytes& bytes, std::uint64_t number, int size) {
    for (; size > 0; --size, number >>= 8U) {
        bytes.push_back(number & 0xFFU);
    }
}

void append(Bytes& bytes, ByteView more) { bytes.insert(bytes.end(), more.begin(), more.end()); }

Words to_words(ByteView bytes, std::uint8_t pad) {
    Words words;
    for (std::size_t at = 0; at < bytes.size(); at += 2) {
        words.push_back(make_word(bytes[at], at + 1 < bytes.size() ? bytes[at + 1] : pad));
    }
    return words;
}

Bytes to_bytes(std::span<const std::uint16_t> words) {
    Bytes bytes(words.size() * 2);
    for (auto next = bytes.begin(); const auto word : words) {
        *next++ = high_byte(word);
        *next++ = low_byte(word);
    }
    return bytes;
}

ByteView bytes_of(std::string_view text) {
    return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

std::string_view text_of(ByteView bytes) {
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

bool same(ByteView left, ByteView right) { return std::ranges::equal(left, right); }

std::string hex(ByteView bytes) {
    std::string text;
    for (const auto byte : bytes) {
        text += fmt::format("{}{:02X}", text.empty() ? "" : " ", byte);
    }
    return text;
}

std::string describe_bytes(ByteView bytes) {
    const auto start = bytes.first(std::min<std::size_t>(bytes.size(), 24));
    const bool is_text = std::ranges::all_of(start, [](int byte) {
        return (byte >= ' ' && byte <= '~') || byte == '\r' || byte == '\n';
    });
    return hex(start) + (start.size() < bytes.size() ? " ..." : "") +
           (is_text ? " (" + quote(text_of(start)) + ")" : "");
}

}  // namespace signbus
