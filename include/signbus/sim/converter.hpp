#pragma once

#include "signbus/net/server.hpp"
#include "signbus/sim/line.hpp"

namespace signbus::sim {

/// Puts a line behind an Ethernet serial converter or a Modbus TCP gateway, which takes one client
/// at a time.
class Converter {
public:
    /// Throws Error if the bus's host isn't this machine.
    Converter(net::Loop& loop, const site::BusConfig& bus, Line& line);

private:
    net::Server server_;
};

}  // namespace signbus::sim
