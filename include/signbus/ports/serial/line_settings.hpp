#pragma once

#include <array>

#include "signbus/ports/serial/terminal.hpp"

/// These functions set and check a terminal's baud rate and format. They may block.
namespace signbus::ports {

/// Sets every flag, whatever the last program left behind, and returns the baud rate at which the
/// port really runs. If that rate is too far off for any device, it restores the old settings and
/// throws Error.
int configure_terminal(const Terminal& terminal, const bus::Serial& serial);

/// Tells whether a device that is set to the `wanted` rate reliably understands the `actual` rate.
bool is_close_enough(int actual, int wanted);
/// Tells whether the port's driver may report this rate while it runs at another.
bool may_hide_rate(const Terminal& terminal, int baud);

/// A copy of the terminal's settings, which shows whether another program has changed them.
using SettingsSnapshot = std::array<unsigned, 5>;
SettingsSnapshot snapshot_settings(const Terminal& terminal);

}  // namespace signbus::ports
