#pragma once

#include "signbus/ports/serial/terminal.hpp"

/// In RS485 mode, the kernel switches the line's transmitter. These functions may block.
namespace signbus::ports {

/// Makes the kernel set RTS during each frame, or clear RTS if `inverted` is true. If the port
/// can't do exactly that, this leaves the port unchanged and throws Error.
void enable_rs485(const Terminal& terminal, bool inverted, const bus::Settings& settings);
/// Turns the mode off, and returns true if it was on. The mode outlasts the program that set it,
/// and it makes the kernel ignore calls that set RTS.
bool disable_rs485(const Terminal& terminal);

}  // namespace signbus::ports
