#pragma once

#include "signbus/base/bytes.hpp"

namespace signbus::bus {

/// Who switches a serial port's transmitter on for each frame.
enum class Direction { automatic, kernel, rts, gpio };

struct PortConfig {
    enum class Kind { serial, tcp, modbus_tcp, listen };

    /// As written.
    std::string name;
    Kind kind = Kind::serial;
    /// Of a port on the network.
    std::string host;
    int tcp_port = 0;
    /// Of a converter that dials in: the networks that it may come from, and its first bytes.
    std::vector<std::string> allow;
    Bytes registration;

    Direction direction = Direction::automatic;
    /// The control line is low while sending.
    bool inverted = false;
    std::string gpio_chip;
    int gpio_line = 0;
    bool low_latency = true;

    /// Tells it from every other line.
    std::string identity() const {
        return registration.empty() ? name : name + " " + hex(registration);
    }
    bool operator==(const PortConfig&) const = default;
};

}  // namespace signbus::bus
