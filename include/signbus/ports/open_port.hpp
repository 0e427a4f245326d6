#pragma once

#include "signbus/bus/port.hpp"
#include "signbus/net/loop.hpp"
#include "signbus/ports/port_config.hpp"

namespace signbus::ports {

std::unique_ptr<bus::Port> open_port(net::Loop& loop, const PortConfig& config,
                                     const bus::Settings& settings, bus::PortListener& listener);

}  // namespace signbus::ports
