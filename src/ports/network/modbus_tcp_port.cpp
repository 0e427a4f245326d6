#include "modbus_tcp_port.hpp"

#include <array>
#include <utility>

#include <sys/socket.h>

#include "signbus/modbus/mbap.hpp"
#include "signbus/modbus/rtu.hpp"
#include "signbus/net/socket.hpp"

namespace signbus::ports {
namespace {

constexpr std::size_t max_input = 1024;
/// Bytes that have not become a reply within this time are junk.
constexpr Duration junk_delay = 50ms;

}  // namespace

ModbusTcpPort::ModbusTcpPort(net::Loop& loop, net::Endpoint remote, bus::PortListener& listener)
    : loop_(loop), remote_(std::move(remote)), listener_(listener), worker_(loop) {
    reopen_.set_after(0s);
}

void ModbusTcpPort::connect() {
    if (std::exchange(connecting_, true)) {
        return;
    }
    worker_.run([this, remote = remote_]() -> std::function<void()> {
        try {
            return [this, socket = std::make_shared<Descriptor>(net::connect_to(remote))] {
                connected(std::move(*socket));
            };
        } catch (const Error& error) {
            return [this, error] { failed(error); };
        }
    });
}

void ModbusTcpPort::connected(Descriptor socket) {
    connecting_ = has_had_reply_ = false;
    socket_ = std::move(socket);
    watch_.emplace(loop_, socket_.get());
    watch_input();
    if (!std::exchange(open_, true)) {
        back_off_.opened(loop_.now());
        listener_.port_opened({});
    } else if (!request_.empty()) {
        send();
    }
}

void ModbusTcpPort::failed(const Error& cause) {
    connecting_ = open_ = false;
    request_.clear();
    reopen_.set_after(back_off_.failed(loop_.now()));
    listener_.port_closed(cause);
}

void ModbusTcpPort::disconnect() {
    watch_.reset();
    socket_ = Descriptor();
}

void ModbusTcpPort::write(ByteView frame) {
    // Not every device repeats the transaction id. So the connection is closed after an unanswered
    // request, and a late reply can't be taken for the next reply.
    if (!request_.empty()) {
        disconnect();
    }
    request_.assign(frame.begin(), frame.end());
    input_.clear();
    reported_ = 0;
    if (socket_) {
        send();
    } else {
        connect();
    }
}

void ModbusTcpPort::send() {
    transaction_ = (transaction_ % UINT16_MAX) + 1;
    const auto message = modbus::mbap_frame(transaction_, request_[0], modbus::pdu_of(request_));
    if (::send(socket_.get(), message.data(), message.size(), MSG_NOSIGNAL) !=
        std::ssize(message)) {
        disconnect();
    }
}

void ModbusTcpPort::watch_input() {
    watch_->when_readable([this] {
        drain();
        if (watch_) {
            watch_input();
        }
    });
}

void ModbusTcpPort::drain() {
    if (!socket_) {
        return;
    }
    std::array<std::uint8_t, max_input> buffer;
    const auto size = recv(socket_.get(), buffer.data(), buffer.size(), 0);
    if (size > 0) {
        take(ByteView(buffer).first(size));
    } else if (size == 0 || (errno != EAGAIN && errno != EINTR)) {
        disconnect();
    }
}

void ModbusTcpPort::take(ByteView bytes) {
    if (request_.empty()) {
        listener_.port_received(bytes);
        return;
    }
    append(input_, bytes);
    const auto reply =
        modbus::find_mbap_reply(has_had_reply_ ? std::optional(transaction_) : std::nullopt,
                                modbus::pdu_of(request_), input_);
    if (!reply) {
        const auto excess = input_.size() - std::min(input_.size(), max_input);
        input_.erase(input_.begin(), input_.begin() + static_cast<std::ptrdiff_t>(excess));
        reported_ -= std::min(reported_, excess);
        junk_.set_by(loop_.now() + junk_delay);
        return;
    }
    const auto frame = modbus::rtu_frame(request_[0], reply->pdu);
    const auto exception = modbus::exception_in(reply->pdu);
    has_had_reply_ = true;
    if (reply->transaction != transaction_) {
        // This device ignores the id, so only a new connection separates its next reply from this
        // reply.
        disconnect();
    }
    request_.clear();
    junk_.cancel();
    // Another gateway's "no response" is silence from the device.
    if (exception != modbus::no_response && exception != modbus::no_path) {
        listener_.port_received(frame);
    }
}

void ModbusTcpPort::report_junk() {
    const auto from = std::exchange(reported_, input_.size());
    if (from < input_.size()) {
        listener_.port_received(
            Bytes(input_.begin() + static_cast<std::ptrdiff_t>(from), input_.end()));
    }
}

}  // namespace signbus::ports
