#pragma once

#include "signbus/net/worker.hpp"
#include "signbus/ports/port_config.hpp"
#include "stream_port.hpp"

namespace signbus::ports {

/// An Ethernet serial converter, which passes bytes through as they are.
class TcpPort final : public StreamPort {
public:
    TcpPort(net::Loop& loop, const PortConfig& config, bus::PortListener& listener)
        : StreamPort(loop, config.name, listener), remote_(config.remote), worker_(loop) {}

private:
    void open() override;

    net::Endpoint remote_;
    net::Worker worker_;
};

}  // namespace signbus::ports
