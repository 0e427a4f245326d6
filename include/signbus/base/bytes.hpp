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
/// Returns the low 16 bits, so a negative number comes out in two's complement.
constexpr std::uint16_t low_word(std::int64_t number) { return static_cast<std::uint16_t>(number); }

/// Returns the last two decimal digits of the number in BCD.
constexpr std::uint8_t to_bcd(int number) { return ((number / 10 % 10) << 4) | (number % 10); }
/// Returns the number that the low byte holds in BCD.
constexpr int from_bcd(unsigned bcd) { return ((low_byte(bcd) >> 4) * 10) + (low_byte(bcd) & 0xF); }

/// The word functions below put the high byte first, as Modbus does.
inline std::uint16_t word_at(ByteView bytes, std::size_t at) {
    return make_word(bytes[at], bytes[at + 1]);
}
void append_word(Bytes& bytes, unsigned word);
/// Appends `size` bytes of the number, with the lowest byte first.
void append_low_first(Bytes& bytes, std::uint64_t number, int size);
void append(Bytes& bytes, ByteView more);
/// Packs two bytes into each word. If the last byte is left over, `pad` is its low byte.
Words to_words(ByteView bytes, std::uint8_t pad = 0);
Bytes to_bytes(std::span<const std::uint16_t> words);

ByteView bytes_of(std::string_view text);
std::string_view text_of(ByteView bytes);
bool same(ByteView left, ByteView right);
/// Formats bytes as "01 06 00 2A".
std::string hex(ByteView bytes);
/// Formats bytes in hex for a message, cut to a readable length. If the bytes spell a text, the
/// text follows.
std::string describe_bytes(ByteView bytes);

}  // namespace signbus
