#pragma once

#include "../stream_port.hpp"
#include "dial_in_listener.hpp"
#include "signbus/bus/port_config.hpp"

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
    DialInListener::Extension extension_;
    std::shared_ptr<DialInListener> board_;
    Descriptor socket_;
    Timer report_{loop(), [this] { report_waiting(); }};
};

}  // namespace signbus::ports
