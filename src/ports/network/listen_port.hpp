#pragma once

#include "../stream_port.hpp"
#include "signbus/bus/port_config.hpp"
#include "switchboard.hpp"

namespace signbus::ports {

/// A converter or a mobile modem that dials in, and then passes bytes through as they are.
class ListenPort final : public StreamPort {
public:
    ListenPort(net::Loop& loop, const bus::PortConfig& config, bus::PortListener& listener);
    ~ListenPort() override;

private:
    void open() override;
    void closed() override { socket_ = Descriptor(); }
    void connect(net::Caller caller);
    void report_waiting();

    net::Endpoint address_;
    Switchboard::Extension extension_;
    std::shared_ptr<Switchboard> board_;
    Descriptor socket_;
    Timer report_{loop(), [this] { report_waiting(); }};
};

}  // namespace signbus::ports
