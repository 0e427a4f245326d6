#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace signbus {

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;
using Words = std::vector<std::uint16_t>;

constexpr std::uint8_t high_byte(unsigned word) { return (word >> 8U) & 0xFFU; }
constexpr std::uint8_t low_byte(unsigned word) { return word & 0xFFU; }
constexpr std::uint16_t make_word(unsigned high, unsigned low) {
    return (low_byte(high) << 8U) | low_byte(low);
}
/// The low 16 bits, so negative numbers come out in two's complement.
constexpr std::uint16_t low_word(std::int64_t number) { return static_cast<std::uint16_t>(number); }

/// Of its last two decimal digits; and back, from the low byte.
constexpr std::uint8_t to_bcd(int number) { return ((number / 10 % 10) << 4) | (number % 10); }
constexpr int from_bcd(unsigned bcd) { return ((low_byte(bcd) >> 4) * 10) + (low_byte(bcd) & 0xF); }

/// These words have their high byte first.
inline std::uint16_t word_at(ByteView bytes, std::size_t at) {
    return make_word(bytes[at], bytes[at + 1]);
}
void append_word(Bytes& bytes, unsigned word);
/// `size` bytes of the number, the lowest first.
void append_low_first(Bytes& bytes, std::uint64_t number, int size);
void append(Bytes& bytes, ByteView more);
/// Two bytes to a word; an odd last byte is joined by `pad`.
Words to_words(ByteView bytes, std::uint8_t pad = 0);
Bytes to_bytes(std::span<const std::uint16_t> words);

ByteView bytes_of(std::string_view text);
std::string_view text_of(ByteView bytes);
bool same(ByteView left, ByteView right);
/// "01 06 00 2A"
std::string hex(ByteView bytes);
/// The same for a message: cut to a readable length, and with the text that they spell, if any.
std::string describe_bytes(ByteView bytes);

}  // namespace signbus
