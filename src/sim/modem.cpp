#include "signbus/sim/modem.hpp"

#include <array>

#include <sys/socket.h>

#include "signbus/net/socket.hpp"

namespace signbus::sim {
namespace {

constexpr Duration redial_pause = 300ms;

}  // namespace

Modem::Modem(net::Loop& loop, const site::BusConfig& bus, Line& line)
    : loop_(loop),
      line_(line),
      gateway_{bus.port.host, bus.port.tcp_port},  // to dial 0.0.0.0 is to dial this machine
      registration_(bus.port.registration),
      baud_(bus.settings.serial.baud) {
    line_.output = [this](ByteView bytes) {
        if (socket_) {
            send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
        }
    };
    dial_.set_after(0s);
}

void Modem::redial() {
    watch_.reset();
    dead_ = std::move(socket_);
    dial_.set_after(0s);
}

void Modem::dial() {
    try {
        socket_ = net::connect_to(gateway_);
    } catch (const Error&) {
        dial_.set_after(redial_pause);
        return;
    }
    line_.output(registration_);
    line_.send_heartbeat();
    watch_.emplace(loop_, socket_.get());
    read();
}

void Modem::read() {
    std::array<std::uint8_t, 4096> buffer;
    const auto size = recv(socket_.get(), buffer.data(), buffer.size(), 0);
    if (size == 0 || (size < 0 && errno != EAGAIN)) {
        watch_.reset();
        socket_ = Descriptor();
        dial_.set_after(redial_pause);
        return;
    }
    if (size > 0) {
        line_.receive(ByteView(buffer).first(size), baud_);
    }
    watch_->when_readable([this] { read(); });
}

}  // namespace signbus::sim
