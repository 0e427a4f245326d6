#pragma once

#include "signbus/bus/settings.hpp"
#include "signbus/net/endpoint.hpp"

namespace signbus::ports {

/// Who switches a serial port's transmitter on for each frame.
enum class Direction { automatic, kernel, rts, gpio };

struct PortConfig {
    enum class Kind { serial, tcp, modbus_tcp };

    /// Reads a device path, `tcp://host:port` or `modbus-tcp://host:port`. Throws Error.
    static PortConfig parse(std::string_view text);

    /// As written.
    std::string name;
    Kind kind = Kind::serial;
    net::Endpoint remote;

    Direction direction = Direction::automatic;
    /// The control line is low while sending.
    bool inverted = false;
    std::string gpio_chip;
    int gpio_line = 0;
    bool low_latency = true;

    bool operator==(const PortConfig&) const = default;
};

}  // namespace signbus::ports
