#include "modbus_tcp_port.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include <sys/socket.h>

#include "signbus/modbus/rtu.hpp"
#include "signbus/net/socket.hpp"

namespace signbus::ports {
namespace {

constexpr std::size_t max_input = 1024;
/// Bytes that have not become a reply within this time are junk.
constexpr Duration junk_delay = 50ms;
constexpr Duration least_patience = 3s;
constexpr Duration most_patience = 2min;

}  // namespace

ModbusTcpPort::ModbusTcpPort(net::Loop& loop, net::Endpoint remote, bus::PortListener& listener)
    : loop_(loop),
      remote_(std::move(remote)),
      listener_(listener),
      patience_(least_patience),
      worker_(loop) {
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
    connecting_ = false;
    ids_ = Ids::unknown;
    unanswered_ = 0;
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

bool ModbusTcpPort::is_stuck() const {
    // A connection that falls silent may be dead. But some devices ignore requests for a while
    // after each connection, and would never answer if it were closed at once.
    const bool may_be_starting = starts_slowly_ || ids_ == Ids::unknown;
    return unanswered_ > 0 &&
           (!may_be_starting || last_unanswered_ - first_unanswered_ > patience_);
}

void ModbusTcpPort::write(ByteView frame) {
    if (socket_ && is_stuck()) {
        patience_ = ids_ == Ids::unknown ? std::min(patience_ * 2, most_patience) : patience_;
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
    transaction_ = transaction_ == UINT16_MAX ? 2 : transaction_ + 1;
    last_unanswered_ = loop_.now();
    first_unanswered_ = unanswered_++ == 0 ? last_unanswered_ : first_unanswered_;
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

std::optional<modbus::Adu> ModbusTcpPort::find_reply() {
    const auto pdu = modbus::pdu_of(request_);
    auto own = modbus::find_mbap_reply(transaction_, pdu, input_);
    if (own || ids_ == Ids::repeated) {
        return own;
    }
    auto any = modbus::find_mbap_reply(std::nullopt, pdu, input_);
    const bool is_late =
        any && ids_ == Ids::unknown && any->transaction > 1 &&
        static_cast<std::uint16_t>(transaction_ - any->transaction) <= unanswered_ - 1;
    return is_late ? std::nullopt : any;
}

void ModbusTcpPort::take(ByteView bytes) {
    if (request_.empty()) {
        listener_.port_received(bytes);
        return;
    }
    append(input_, bytes);
    const auto reply = find_reply();
    if (!reply) {
        const auto excess = input_.size() - std::min(input_.size(), max_input);
        input_.erase(input_.begin(), input_.begin() + static_cast<std::ptrdiff_t>(excess));
        reported_ -= std::min(reported_, excess);
        junk_.set_by(loop_.now() + junk_delay);
        return;
    }
    const auto frame = modbus::rtu_frame(request_[0], reply->pdu);
    const auto exception = modbus::exception_in(reply->pdu);
    if (ids_ == Ids::unknown && unanswered_ > 1) {
        starts_slowly_ = true;
        patience_ =
            std::clamp((last_unanswered_ - first_unanswered_) * 2, least_patience, most_patience);
    }
    unanswered_ = 0;
    ids_ = reply->transaction == transaction_ ? Ids::repeated : Ids::ignored;
    if (ids_ == Ids::ignored && !starts_slowly_) {
        // Only a new connection separates the next reply from a copy of this reply.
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
