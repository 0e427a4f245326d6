#pragma once

#include "../stream_port.hpp"
#include "dial_in_listener.hpp"
#include "replaced_connections.hpp"
#include "signbus/bus/port_config.hpp"

namespace signbus::ports {

/// A converter or a mobile modem that dials in, and then passes bytes through as they are.
///
/// While two converters keep replacing each other, the port keeps its bus down. A frame could reach
/// the wrong sign, and a reply could come from the wrong device.
class ListenPort final : public StreamPort {
public:
    ListenPort(net::Loop& loop, const bus::PortConfig& config, bus::PortListener& listener);
    ~ListenPort() override;

private:
    void open() override;
    void closed() override { socket_ = Descriptor(); }
    void connect(net::Caller caller);
    void report_waiting();
    bool has_duplicate() const { return loop().now() < detector_.duplicate_until(); }
    void report_duplicate();
    void end_duplicate();
    Error duplicate_error() const;

    net::Endpoint address_;
    DialInListener::Route route_;
    std::shared_ptr<DialInListener> dial_in_;
    Descriptor socket_;
    /// The addresses of the last two callers, the newer one first.
    std::array<std::string, 2> callers_;
    DuplicateDetector detector_;
    ReplacedConnections replaced_{loop(), detector_, [this] { report_duplicate(); }};
    Timer duplicate_end_{loop(), [this] { end_duplicate(); }};
    Timer report_{loop(), [this] { report_waiting(); }};
};

}  // namespace signbus::ports
