#include "signbus/ports/serial_port.hpp"

#include "signbus/base/error.hpp"
#include "signbus/ports/terminal.hpp"

namespace signbus::ports {

void SerialPort::open() {
    auto terminal = open_terminal(name());
    configure_terminal(terminal.get(), serial_);
    opened(std::move(terminal));
}

bool SerialPort::configure(const bus::Serial& serial) {
    try {
        configure_terminal(descriptor(), serial);
        return true;
    } catch (const Error&) {
        return false;
    }
}

}  // namespace signbus::ports
