#pragma once

#include <deque>

#include "signbus/api/modbus/router.hpp"

namespace signbus::api {

/// One client that sends RTU frames over TCP. They carry no id, so they are answered one at a time.
class RtuSession final : public net::Session {
public:
    /// `settings` and `map` must outlive the session.
    RtuSession(site::Site& site, const ModbusSettings& settings, RegisterMap& map, net::Peer& peer)
        : site_(site), peer_(peer), router_(site, settings, map, peer) {}

    void receive(ByteView bytes) override;
    void end_of_input() override;
    bool wants_input() const override { return frames_.size() < max_waiting && !router_.is_full(); }
    std::size_t held_input() const override;

private:
    static constexpr std::size_t max_waiting = 128;

    void take(ByteView frame);
    void discard(std::size_t count);
    void work();

    site::Site& site_;
    net::Peer& peer_;
    ModbusRouter router_;
    Bytes input_;
    std::deque<Bytes> frames_;
    TimePoint last_frame_{};
    /// The number of the request whose reply the client waits for; 0 if none.
    std::uint64_t awaited_ = 0;
    std::uint64_t requests_ = 0;
    bool input_ended_ = false;
    TimeSlicer::Job work_{site_.slicer(), TimeSlicer::Job::Kind::client,
                          [this] { peer_.guard([this] { work(); }); }};
    Timer silence_{site_.clock(), [this] { discard(input_.size()); }};
};

}  // namespace signbus::api
