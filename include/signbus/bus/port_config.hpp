#pragma once

#include "signbus/base/bytes.hpp"

namespace signbus::bus {

/// Who switches a serial port's transmitter on for each frame.
enum class Direction { automatic, kernel, rts, gpio };

struct PortConfig {
    enum class Kind { serial, tcp, modbus_tcp, listen };

    /// The port's name, as the config writes it.
    std::string name;
    Kind kind = Kind::serial;
    /// The address of a port on the network.
    std::string host;
    int tcp_port = 0;
    /// The networks from which a converter may dial in.
    std::vector<std::string> allow;
    /// The first bytes that such a converter sends, to say which bus it belongs to.
    Bytes registration;

    Direction direction = Direction::automatic;
    /// The control line is low while sending.
    bool inverted = false;
    std::string gpio_chip;
    int gpio_line = 0;
    bool low_latency = true;

    /// Returns a text that is different for every line.
    std::string identity() const {
        return registration.empty() ? name : name + " " + hex(registration);
    }
    bool operator==(const PortConfig&) const = default;
};

}  // namespace signbus::bus
