#pragma once

#include "signbus/content/seven_segment.hpp"

/// Pieces that the drivers of seven-segment displays share.
namespace signbus::drivers {

/// Reads the required `digits` option.
int read_digits(Fields& options, int min, int max);

// Each check throws Error.
void check_number(const content::Number& number, int digits, int max_decimals);
void check_length(std::string_view text, std::size_t cells, int digits);
/// `drawable` holds every character that the display has; `hint` ends the message.
void check_characters(const std::vector<content::Cell>& cells, std::u32string_view drawable,
                      std::string_view hint = "");

/// Numbers to the right and text to the left, in the shapes that `shape` gives.
Bytes lit_segments(const content::Content& content, int digits, bool point_joins,
                   std::uint8_t (*shape)(char32_t));

/// A bit for each blinking digit, the lowest for the leftmost.
unsigned blink_mask(const content::Content& content, int digits);

}  // namespace signbus::drivers
