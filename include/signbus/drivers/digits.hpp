#pragma once

#include "signbus/content/seven_segment.hpp"

/// The drivers of seven-segment displays share these functions.
namespace signbus::drivers {

/// Reads the required `digits` option.
int read_digits(Fields& options, int min, int max);

// Each of these checks throws Error if the display cannot show the content.
void check_number(const content::Number& number, int digits, int max_decimals);
void check_length(std::string_view text, std::size_t cells, int digits);
/// `drawable` holds every character that the display has. `hint` is added to the error message.
void check_characters(const std::vector<content::Cell>& cells, std::u32string_view drawable,
                      std::string_view hint = "");

/// Gives the lit segments of each digit. A number is aligned right, and text is aligned left.
/// `shape` gives the segments of one character.
Bytes lit_segments(const content::Content& content, int digits, bool point_joins,
                   std::uint8_t (*shape)(char32_t));

/// Gives a bit for each blinking digit. The lowest bit is the leftmost digit.
unsigned blink_mask(const content::Content& content, int digits);

}  // namespace signbus::drivers
