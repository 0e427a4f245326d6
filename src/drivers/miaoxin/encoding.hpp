#pragma once

#include "device.hpp"

/// These functions convert content to Modbus requests for a Miaoxin display.
namespace signbus::drivers::miaoxin {

/// The manual's ways to send a number, as the `number_form` option names them.
enum class NumberForm {
    compact,     ///< Two registers at 0x90, or four if the magnitude needs them.
    full,        ///< Four registers at 0x90.
    real,        ///< A float at 0x50. The display places the point.
    fixed_real,  ///< A float at 0x50, followed by the number of decimals.
    integer,     ///< Registers 4 and 0, written with function 06 only.
};

/// Throws Error if the text has a character in neither of the manual's tables.
void check_text(const std::vector<content::Cell>& cells);

Bytes number_request(const content::Number& number, NumberForm form);
/// Gives the write for text, segments or a blank.
Bytes glyph_request(const Content& content, int digits);
Bytes blink_request(const Content& content, int digits);

}  // namespace signbus::drivers::miaoxin
