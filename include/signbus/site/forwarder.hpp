#pragma once

#include "signbus/site/site.hpp"

namespace signbus::site {

/// Passes one client's Modbus requests to the devices that their unit ids lead to.
/// Destroying it drops those that still wait; one that is on the line ends cleanly.
class Forwarder {
public:
    /// Takes the reply's PDU: the device's own, or an exception from the gateway.
    using Done = std::function<void(ByteView reply)>;

    explicit Forwarder(Site& site) : site_(site) {}
    Forwarder(const Forwarder&) = delete;
    Forwarder& operator=(const Forwarder&) = delete;
    ~Forwarder() { drop_waiting(); }

    /// For a request that isn't well formed: why it can't go, unless its device is lenient.
    std::optional<std::string> check_malformed(int unit, ByteView pdu,
                                               const std::string& cause) const;
    /// Unit 0 is a broadcast. `done` may be called before this returns.
    void forward(int unit, const Bytes& pdu, Done done);
    /// The requests that wait get no reply.
    void drop_waiting();
    /// Whether a request is on a line now.
    bool on_the_line() const;

private:
    Site& site_;
    bus::ClientId client_ = bus::new_client_id();
};

}  // namespace signbus::site
