#pragma once

#include <array>

#include "signbus/ports/serial/terminal.hpp"

/// A terminal's rate and format. The calls may block.
namespace signbus::ports {

/// Sets every flag, whatever the last user left, and gives the rate at which the port truly runs.
/// Throws Error, with the old settings put back, if that rate is too far off for any device.
int configure_terminal(const Terminal& terminal, const bus::Serial& serial);

/// Whether a device at the `wanted` rate can be relied on to understand the `actual` one.
bool is_close_enough(int actual, int wanted);
/// Whether the port may be running at another rate, though it said that it took this one.
bool may_hide_rate(const Terminal& terminal, int baud);

/// For telling whether the settings have been changed.
using SettingsSnapshot = std::array<unsigned, 5>;
SettingsSnapshot snapshot_settings(const Terminal& terminal);

}  // namespace signbus::ports
