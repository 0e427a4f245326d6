#pragma once

#include "signbus/api/modbus/registers.hpp"
#include "signbus/modbus/mbap.hpp"
#include "signbus/net/session.hpp"
#include "signbus/site/forwarder.hpp"

namespace signbus::api {

struct ModbusSettings {
    /// Of the gateway's own register map.
    int unit = 255;
    MapSettings map;
    bool operator==(const ModbusSettings&) const = default;
};

/// One Modbus TCP client: its requests go to the gateway's own map, or on to a bus.
class ModbusSession final : public net::Session {
public:
    /// `settings` must outlive the session.
    ModbusSession(site::Site& site, const ModbusSettings& settings, net::Peer& peer)
        : site_(site), settings_(settings), peer_(peer), forwarder_(site) {}

    void receive(ByteView bytes) override;
    void end_of_input() override;
    bool wants_input() const override { return saving_ < max_saving && !work_.waiting(); }

private:
    /// With this many replies waiting for the disk, no more is read.
    static constexpr std::size_t max_saving = 512;

    /// Answers what has come, for one slice.
    void work();
    void handle(const modbus::Adu& request);
    void send_when_saved(const modbus::Adu& request, Bytes reply);
    bool is_gateway(int unit) const;
    void send(const modbus::Adu& request, ByteView reply);
    void leave();

    site::Site& site_;
    const ModbusSettings& settings_;
    net::Peer& peer_;
    site::Forwarder forwarder_;
    bus::ClientId connection_ = bus::new_client_id();
    Bytes input_;
    std::size_t saving_ = 0;
    bool leaving_ = false;
    /// Replies that come later hold this weakly.
    std::shared_ptr<ModbusSession*> self_ = std::make_shared<ModbusSession*>(this);
    Turns::Job work_{site_.turns(), Turns::Job::Kind::client,
                     [this] { peer_.guard([this] { work(); }); }};
    Timer leave_{site_.clock(), [this] { leave(); }};
    Timer message_timer_{site_.clock(),
                         [this] { peer_.drop("it did not finish its Modbus request"); }};
};

}  // namespace signbus::api
