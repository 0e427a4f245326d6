#pragma once

#include "signbus/base/descriptor.hpp"
#include "signbus/bus/settings.hpp"

/// Linux serial devices. Failures throw Error, with what an installer should do.
namespace signbus::ports {

/// Opens the device without blocking, and locks it against other programs.
Descriptor open_terminal(const std::string& path);
/// Sets every flag, whatever the last user left. Any baud rate is taken.
void configure_terminal(int descriptor, const bus::Serial& serial);
/// Makes a USB adapter hand over bytes after 1 ms instead of 16. Ports that can't are left alone.
void ask_low_latency(int descriptor);
/// Has the kernel raise RTS for each frame, or lower it if `inverted`.
void enable_rs485(int descriptor, bool inverted, const bus::Settings& settings);
void set_rts(int descriptor, bool high);
/// Whether the last bit has left; true if the port can't tell.
bool transmitter_empty(int descriptor);

}  // namespace signbus::ports
