#pragma once

#include "signbus/bus/port.hpp"
#include "signbus/bus/port_config.hpp"
#include "signbus/bus/settings.hpp"
#include "signbus/net/loop.hpp"

namespace signbus::ports {

/// Reads a device path, or a `tcp://`, `modbus-tcp://` or `listen://` address. Throws Error.
bus::PortConfig parse_port(std::string_view text);

/// Makes the port that the config describes. The port opens itself later, from the event loop.
std::unique_ptr<bus::Port> open_port(net::Loop& loop, const bus::PortConfig& config,
                                     const bus::Settings& settings, bus::PortListener& listener);

}  // namespace signbus::ports
