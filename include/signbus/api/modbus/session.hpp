#pragma once

#include "signbus/api/modbus/router.hpp"
#include "signbus/modbus/mbap.hpp"

namespace signbus::api {

/// One Modbus TCP client.
class ModbusSession final : public net::Session {
public:
    /// `settings` and `map` must outlive the session.
    ModbusSession(site::Site& site, const ModbusSettings& settings, RegisterMap& map,
                  net::Peer& peer)
        : site_(site), peer_(peer), router_(site, settings, map, peer) {}

    void receive(ByteView bytes) override;
    void end_of_input() override;
    bool wants_input() const override { return !router_.is_full() && !work_.waiting(); }
    std::size_t held_input() const override { return input_.size(); }

private:
    /// Answers the requests that have come, for one time slice.
    void work();
    void handle(const modbus::Adu& request);

    site::Site& site_;
    net::Peer& peer_;
    ModbusRouter router_;
    Bytes input_;
    TimeSlicer::Job work_{site_.slicer(), TimeSlicer::Job::Kind::client,
                          [this] { peer_.guard([this] { work(); }); }};
    Timer message_timer_{site_.clock(),
                         [this] { peer_.drop("it did not finish its Modbus request"); }};
};

}  // namespace signbus::api
