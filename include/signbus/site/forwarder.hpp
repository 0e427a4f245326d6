#pragma once

#include "signbus/site/site.hpp"

namespace signbus::site {

/// Passes one client's Modbus requests to the devices that their unit ids lead to. Destroying the
/// forwarder drops the requests that still wait. A request that is on the line ends normally.
class Forwarder {
public:
    /// Takes the reply's PDU: the device's own, or an exception from the gateway.
    using Done = std::function<void(ByteView reply)>;

    explicit Forwarder(Site& site) : site_(site) {}
    Forwarder(const Forwarder&) = delete;
    Forwarder& operator=(const Forwarder&) = delete;
    ~Forwarder() { drop_waiting(); }

    /// Gives the reason to refuse a request that is not well formed, or none if its device is
    /// lenient. `cause` says what is wrong with the request.
    std::optional<std::string> check_malformed(int unit, ByteView pdu,
                                               const std::string& cause) const;
    /// Unit 0 is a broadcast. `done` may be called before this returns.
    void forward(int unit, const Bytes& pdu, Done done);
    /// Drops the requests that still wait. They get no reply.
    void drop_waiting();
    /// Whether a request is on a line now.
    bool on_the_line() const;

private:
    Site& site_;
    bus::ClientId client_ = bus::new_client_id();
};

}  // namespace signbus::site
