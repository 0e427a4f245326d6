#include "signbus/sim/converter.hpp"

#include "models/modbus_device.hpp"
#include "signbus/net/socket.hpp"

namespace signbus::sim {
namespace {

class PassThrough final : public net::Session {
public:
    PassThrough(net::Peer& peer, Line& line, int baud) : peer_(peer), line_(line), baud_(baud) {
        line_.output = [&peer](ByteView bytes) { peer.send(std::string(text_of(bytes))); };
        line_.send_heartbeat();
    }
    ~PassThrough() override { line_.output = nullptr; }

    void receive(ByteView bytes) override { line_.receive(bytes, baud_); }
    void end_of_input() override { peer_.close(); }

private:
    net::Peer& peer_;
    Line& line_;
    int baud_;
};

class ModbusGateway final : public net::Session {
public:
    ModbusGateway(net::Peer& peer, Line& line, int baud) : peer_(peer), line_(line), baud_(baud) {
        line_.output = [this](ByteView bytes) { hear(bytes); };
        line_.heartbeat_output = [&peer](ByteView bytes) {
            peer.send(std::string(text_of(bytes)));
        };
        line_.send_heartbeat();
    }
    ~ModbusGateway() override { line_.output = line_.heartbeat_output = nullptr; }

    void receive(ByteView bytes) override {
        append(input_, bytes);
        while (input_.size() > header) {
            const int length = word_at(input_, 4);
            if (length < 2 || length > MODBUS_MAX_PDU_LENGTH + 1) {
                peer_.drop("it does not speak Modbus TCP");
                return;
            }
            if (std::ssize(input_) < header + length) {
                return;
            }
            transaction_ = word_at(input_, 0);
            heard_.clear();
            line_.receive(with_crc(ByteView(input_).subspan(header, length)), baud_);
            input_.erase(input_.begin(), input_.begin() + header + length);
        }
    }
    void end_of_input() override { peer_.close(); }

private:
    /// The size of the Modbus TCP header without its unit id.
    static constexpr int header = 6;

    void hear(ByteView bytes) {
        append(heard_, bytes);
        if (heard_.size() > MODBUS_RTU_MAX_ADU_LENGTH) {
            heard_.clear();
        }
        const auto body = ByteView(heard_).first(std::max<std::size_t>(heard_.size(), 2) - 2);
        if (body.size() < 3 || !same(with_crc(body), heard_)) {
            return;
        }
        auto reply = to_bytes(Words{transaction_, 0, low_word(std::ssize(body))});
        append(reply, body);
        reply.resize(reply.size() + (line_.faults.extra_byte ? 1 : 0));
        peer_.send(std::string(text_of(reply)));
        heard_.clear();
    }

    net::Peer& peer_;
    Line& line_;
    int baud_;
    Bytes input_;
    Bytes heard_;
    std::uint16_t transaction_ = 0;
};

}  // namespace

Converter::Converter(net::Loop& loop, const site::BusConfig& bus, Line& line)
    : server_(loop, "bus " + bus.name, {net::resolve({bus.port.host, bus.port.tcp_port}), 1},
              [&line, settings = bus.settings](net::Peer& peer) -> std::unique_ptr<net::Session> {
                  if (settings.has_line_timing) {
                      return std::make_unique<PassThrough>(peer, line, settings.serial.baud);
                  }
                  return std::make_unique<ModbusGateway>(peer, line, settings.serial.baud);
              }) {}

}  // namespace signbus::sim
