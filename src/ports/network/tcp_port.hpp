#pragma once

#include "../stream_port.hpp"
#include "signbus/base/descriptor.hpp"
#include "signbus/bus/port_config.hpp"
#include "signbus/net/endpoint.hpp"
#include "signbus/net/worker.hpp"

namespace signbus::ports {

/// An Ethernet serial converter, which passes bytes through as they are.
class TcpPort final : public StreamPort {
public:
    TcpPort(net::Loop& loop, const bus::PortConfig& config, bus::PortListener& listener)
        : StreamPort(loop, config.name, listener),
          remote_{config.host, config.tcp_port},
          worker_(loop) {}
    ~TcpPort() override { suspend(); }

private:
    void open() override;
    void closed() override { socket_ = Descriptor(); }

    net::Endpoint remote_;
    Descriptor socket_;
    net::Worker worker_;
};

}  // namespace signbus::ports
