#pragma once

#include <string>

namespace signbus::bus {

/// Who switches a serial port's transmitter on for each frame.
enum class Direction { automatic, kernel, rts, gpio };

struct PortConfig {
    enum class Kind { serial, tcp, modbus_tcp };

    /// As written.
    std::string name;
    Kind kind = Kind::serial;
    /// Of a port on the network.
    std::string host;
    int tcp_port = 0;

    Direction direction = Direction::automatic;
    /// The control line is low while sending.
    bool inverted = false;
    std::string gpio_chip;
    int gpio_line = 0;
    bool low_latency = true;

    bool operator==(const PortConfig&) const = default;
};

}  // namespace signbus::bus
