#pragma once

#include "signbus/ports/serial/terminal.hpp"

/// The mode in which the kernel switches a line's driver. The calls may block.
namespace signbus::ports {

/// Has the kernel set RTS for each frame, or clear it if `inverted`. If the port can't do just
/// that, it is left as it was and this throws Error.
void enable_rs485(const Terminal& terminal, bool inverted, const bus::Settings& settings);
/// True if it was on. The mode outlasts whoever set it, and makes the kernel ignore calls on RTS.
bool disable_rs485(const Terminal& terminal);

}  // namespace signbus::ports
