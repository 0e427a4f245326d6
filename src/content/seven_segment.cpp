#include "signbus/content/seven_segment.hpp"

#include <array>

namespace signbus::content {
namespace {

constexpr std::array<std::uint8_t, 10> digit_shapes{0x3F, 0x06, 0x5B, 0x4F, 0x66,
                                                    0x6D, 0x7D, 0x07, 0x7F, 0x6F};
constexpr std::array<std::uint8_t, 26> letter_shapes{
    0x77, 0x7C, 0x39, 0x5E, 0x79, 0x71, 0x3D, 0x76, 0x30, 0x0E, 0x7A, 0x38, 0x55,
    0x37, 0x3F, 0x73, 0x67, 0x50, 0x6D, 0x78, 0x3E, 0x62, 0x6A, 0x36, 0x6E, 0x5B};
/// Punctuation, and the small letters that differ from their capitals.
constexpr std::u32string_view other_characters = U" -_=.,'\"`!?/\\[]{}|~#chinou";
constexpr std::array<std::uint8_t, other_characters.size()> other_shapes{
    0x00, 0x40, 0x08, 0x48, 0x80, 0x0C, 0x02, 0x22, 0x20, 0x82, 0x53, 0x52, 0x64,
    0x39, 0x0F, 0x46, 0x70, 0x30, 0x01, 0x63, 0x58, 0x74, 0x10, 0x54, 0x5C, 0x1C};

}  // namespace

std::vector<Cell> to_cells(std::string_view text, bool point_joins) {
    std::vector<Cell> cells;
    for (const char32_t character : decode_utf8(text)) {
        if (character != U'.' || !point_joins) {
            cells.push_back({character});
        } else if (cells.empty() || cells.back().point) {
            cells.push_back({U' ', true});
        } else {
            cells.back().point = true;
        }
    }
    return cells;
}

std::uint8_t usual_segments(char32_t character) {
    if (const auto at = other_characters.find(character); at != std::u32string_view::npos) {
        return other_shapes.at(at);
    }
    if (character >= U'0' && character <= U'9') {
        return digit_shapes.at(character - U'0');
    }
    if (character >= U'A' && character <= U'Z') {
        return letter_shapes.at(character - U'A');
    }
    if (character >= U'a' && character <= U'z') {
        return letter_shapes.at(character - U'a');
    }
    return 0;
}

std::vector<std::string> draw_segments(ByteView digits) {
    std::vector<std::string> lines(3);
    for (const unsigned digit : digits) {
        const auto lit = [&](unsigned segment, char mark) {
            return ((digit >> segment) & 1U) != 0 ? mark : ' ';
        };
        lines[0] += {' ', lit(0, '_'), ' ', ' '};
        lines[1] += {lit(5, '|'), lit(6, '_'), lit(1, '|'), ' '};
        lines[2] += {lit(4, '|'), lit(3, '_'), lit(2, '|'), lit(7, '.')};
    }
    return lines;
}

}  // namespace signbus::content
