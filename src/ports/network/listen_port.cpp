#include "listen_port.hpp"

#include "signbus/base/log.hpp"

namespace signbus::ports {
namespace {

/// Strangers may call at any rate, and the problem that names the last mustn't change as often.
constexpr Duration report_interval = 5s;

}  // namespace

ListenPort::ListenPort(net::Loop& loop, const bus::PortConfig& config, bus::PortListener& listener)
    : StreamPort(loop, config.name, listener),
      address_{config.host, config.tcp_port},
      extension_{{.restricted = !config.allow.empty()},
                 config.registration,
                 std::bind_front(&ListenPort::connect, this)} {
    for (const auto& network : config.allow) {
        extension_.access.allow.push_back(net::Network::parse(network));
    }
}

ListenPort::~ListenPort() {
    suspend();
    if (board_) {
        board_->remove(extension_);
    }
}

void ListenPort::open() {
    try {
        if (!board_) {
            board_ = DialInListener::at(loop(), address_);
            board_->add(extension_);
        }
        report_waiting();
    } catch (const Error& error) {
        failed(error);
    }
}

void ListenPort::report_waiting() {
    if (is_open()) {
        return;
    }
    const auto& refusal = board_->last_refusal();
    report_.set_after(report_interval);
    listener().port_closed(Error(Reason::port_unreachable,
                                 "waiting for its converter to dial in at {}{}{}", address_.text(),
                                 refusal.empty() ? "" : "; a caller from ", refusal));
}

void ListenPort::connect(net::Caller caller) {
    // A modem that has lost its network never closes the old connection. What went into that is
    // lost, so the displays must hear that the line was down.
    if (is_open()) {
        failed(Error(Reason::port_failed,
                     "its converter has dialled in again, over its old connection"));
    }
    log::info("a converter has dialled in at {} from {}", address_.text(), caller.address);
    socket_ = std::move(caller.socket);
    opened(socket_.get());
}

}  // namespace signbus::ports
