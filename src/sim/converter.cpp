#include "signbus/sim/converter.hpp"

#include "signbus/net/socket.hpp"

namespace signbus::sim {
namespace {

class PassThrough final : public net::Session {
public:
    PassThrough(net::Peer& peer, Line& line, int baud) : peer_(peer), line_(line), baud_(baud) {
        line_.output = [&peer](ByteView bytes) { peer.send(std::string(text_of(bytes))); };
    }
    ~PassThrough() override { line_.output = nullptr; }

    void receive(ByteView bytes) override { line_.receive(bytes, baud_); }
    void end_of_input() override { peer_.close(); }

private:
    net::Peer& peer_;
    Line& line_;
    int baud_;
};

}  // namespace

Converter::Converter(net::Loop& loop, const site::BusConfig& bus, Line& line)
    : server_(loop, "bus " + bus.name, {net::resolve({bus.port.host, bus.port.tcp_port}), 1},
              [&line, baud = bus.settings.serial.baud](net::Peer& peer) {
                  return std::make_unique<PassThrough>(peer, line, baud);
              }) {}

}  // namespace signbus::sim
