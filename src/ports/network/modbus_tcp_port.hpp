#pragma once

#include "../back_off.hpp"
#include "signbus/base/descriptor.hpp"
#include "signbus/bus/port.hpp"
#include "signbus/modbus/mbap.hpp"
#include "signbus/net/endpoint.hpp"
#include "signbus/net/worker.hpp"

namespace signbus::ports {

/// A Modbus TCP device or gateway. To the bus it looks like a line that takes RTU frames and no
/// time. Many devices close an idle connection, so only a failure to connect takes the bus down.
class ModbusTcpPort final : public bus::Port {
public:
    ModbusTcpPort(net::Loop& loop, net::Endpoint remote, bus::PortListener& listener);

    void write(ByteView frame) override;
    void drain() override;

private:
    void connect();
    void connected(Descriptor socket);
    void failed(const Error& cause);
    void disconnect();
    void send();
    /// Tells whether unanswered requests have shown that the connection is of no more use.
    bool is_stuck() const;
    std::optional<modbus::Adu> find_reply();
    void watch_input();
    void take(ByteView bytes);
    /// Passes bytes that are not a reply to the bus, so that the bus can quote them in its problem.
    void report_junk();

    net::Loop& loop_;
    net::Endpoint remote_;
    bus::PortListener& listener_;
    BackOff back_off_;
    bool open_ = false;
    bool connecting_ = false;
    Descriptor socket_;
    std::optional<net::Watch> watch_;
    /// The frame that awaits its reply, if any.
    Bytes request_;
    // The first id is 2, because a device that ignores the id usually answers with 0 or 1.
    std::uint16_t transaction_ = 1;
    /// What this connection has shown of the device's transaction ids.
    enum class Ids { unknown, repeated, ignored };
    Ids ids_ = Ids::unknown;
    /// The number of requests on this connection since its last reply, and when they were sent.
    int unanswered_ = 0;
    TimePoint first_unanswered_{};
    TimePoint last_unanswered_{};
    /// The device has ignored the first requests on a connection, so a new connection is costly.
    bool starts_slowly_ = false;
    /// For how long requests may go unanswered on such a connection, or on a new connection.
    Duration patience_;
    Bytes input_;
    std::size_t reported_ = 0;
    net::Worker worker_;
    Timer reopen_{loop_, [this] { connect(); }};
    Timer junk_{loop_, [this] { report_junk(); }};
};

}  // namespace signbus::ports
