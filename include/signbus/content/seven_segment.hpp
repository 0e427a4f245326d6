#pragma once

#include "signbus/content/content.hpp"

namespace signbus::content {

constexpr std::uint8_t point_segment = 0x80;

/// One digit of a seven-segment display.
struct Cell {
    char32_t character = U' ';
    bool point = false;
};

/// Splits text into digits. If `point_joins`, a full stop lights the point of the digit before it.
std::vector<Cell> to_cells(std::string_view text, bool point_joins);

/// Returns the usual segments for the character, or 0 if it has none. A device may draw the
/// character differently.
std::uint8_t usual_segments(char32_t character);

/// Returns three lines of text that look like the digits.
std::vector<std::string> draw_segments(ByteView digits);

}  // namespace signbus::content
