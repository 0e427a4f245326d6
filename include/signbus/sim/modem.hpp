#pragma once

#include "signbus/base/descriptor.hpp"
#include "signbus/net/endpoint.hpp"
#include "signbus/net/loop.hpp"
#include "signbus/sim/line.hpp"

namespace signbus::sim {

/// Puts a line behind a modem that dials in to the gateway, registers, and keeps trying.
class Modem {
public:
    Modem(net::Loop& loop, const site::BusConfig& bus, Line& line);
    ~Modem() { line_.output = nullptr; }

    /// Dials in again as after a network outage: the old connection stays open, and takes no more
    /// bytes.
    void redial();

private:
    void dial();
    void read();

    net::Loop& loop_;
    Line& line_;
    net::Endpoint gateway_;
    Bytes registration_;
    int baud_;
    Descriptor dead_;
    Descriptor socket_;
    std::optional<net::Watch> watch_;
    Timer dial_{loop_, [this] { dial(); }};
};

}  // namespace signbus::sim
