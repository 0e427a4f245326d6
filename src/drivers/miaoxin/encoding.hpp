#pragma once

#include "device.hpp"

/// Content as Modbus requests for a Miaoxin display.
namespace signbus::drivers::miaoxin {

/// The manual's ways to send a number, as the `number_form` option names them.
enum class NumberForm {
    compact,     ///< two registers at 0x90, or four if the magnitude needs them
    full,        ///< four registers at 0x90
    real,        ///< a float at 0x50; the display places the point
    fixed_real,  ///< the same with the decimals
    integer,     ///< registers 4 and 0, with function 06 only
};

/// Throws Error if the text has a character in neither of the manual's tables.
void check_text(const std::vector<content::Cell>& cells);

Bytes number_request(const content::Number& number, NumberForm form);
/// For text, segments and blank.
Bytes glyph_request(const Content& content, int digits);
Bytes blink_request(const Content& content, int digits);

}  // namespace signbus::drivers::miaoxin
