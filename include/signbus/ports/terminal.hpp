#pragma once

#include "signbus/base/descriptor.hpp"
#include "signbus/bus/serial.hpp"

/// Linux serial devices. Failures throw Error, with what an installer should do.
namespace signbus::ports {

/// Opens the device without blocking, and locks it against other programs.
Descriptor open_terminal(const std::string& path);
/// Sets every flag, whatever the last user left. Any baud rate is taken.
void configure_terminal(int descriptor, const bus::Serial& serial);

}  // namespace signbus::ports
