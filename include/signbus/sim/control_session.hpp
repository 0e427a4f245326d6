#pragma once

#include "signbus/net/session.hpp"
#include "signbus/sim/world.hpp"

namespace signbus::sim {

/// A client of the control port: one command a line, each answered with a line of JSON.
class ControlSession final : public net::Session {
public:
    ControlSession(World& world, net::Peer& peer) : world_(world), peer_(peer) {}

    void receive(ByteView bytes) override;
    void end_of_input() override;

private:
    void run_line();

    World& world_;
    net::Peer& peer_;
    std::string line_;
};

}  // namespace signbus::sim
