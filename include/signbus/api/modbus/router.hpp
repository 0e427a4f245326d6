#pragma once

#include <list>

#include "signbus/api/modbus/registers.hpp"
#include "signbus/base/async/lifetime.hpp"
#include "signbus/net/session.hpp"
#include "signbus/site/forwarder.hpp"

namespace signbus::api {

/// Sends one Modbus client's requests to the gateway's own map, or on to a bus, however they were
/// framed. It closes the connection when the client has ended its input and had its answers.
class ModbusRouter {
public:
    /// Takes the PDU of the reply, which is empty if no reply is due. The router may call this at
    /// once, and never calls it after its own destruction.
    using Done = std::function<void(ByteView reply)>;

    /// `settings` and `map` must outlive it.
    ModbusRouter(site::Site& site, const ModbusSettings& settings, RegisterMap& map,
                 net::Peer& peer)
        : site_(site), settings_(settings), map_(map), peer_(peer), forwarder_(site) {}

    void handle(int unit, const Bytes& pdu, const Done& done);
    /// Forwards a broadcast, and sends no reply whatever the settings say.
    void broadcast(const Bytes& pdu);
    void end_of_input();
    /// Too many replies wait for the disk.
    bool is_full() const { return saving_ >= max_saving; }

private:
    static constexpr std::size_t max_saving = 512;

    /// A reply that waits for a zone's counters, or that stands behind such a reply.
    struct HeldReply {
        modbus::Range written;
        TimePoint deadline;
        site::Saved answer;
    };

    bool is_gateway(int unit) const;
    void route(int unit, const Bytes& pdu, const Done& done);
    /// The exception for a request that mustn't be carried out, which is logged.
    std::optional<modbus::Exception> refusal(int unit, ByteView pdu) const;
    void answer_when_saved(ByteView request, Bytes reply, const Done& done);
    void release_replies();
    /// Gives the reply to `done`, and then closes the connection if the client waited only for
    /// that.
    void finish(ByteView reply, const Done& done);
    void leave();

    site::Site& site_;
    const ModbusSettings& settings_;
    RegisterMap& map_;
    net::Peer& peer_;
    site::Forwarder forwarder_;
    bus::ClientId connection_ = bus::new_client_id();
    std::size_t saving_ = 0;
    std::list<HeldReply> held_;
    /// The number of these that are under way. Their client expects no reply, so they are still
    /// sent after its input has ended.
    std::size_t silent_broadcasts_ = 0;
    bool leaving_ = false;
    Lifetime lifetime_;
    Timer leave_{site_.clock(), [this] { leave(); }};
    Timer release_{site_.clock(), [this] { release_replies(); }};
};

}  // namespace signbus::api
