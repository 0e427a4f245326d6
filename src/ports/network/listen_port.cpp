#include "listen_port.hpp"

#include "signbus/base/log.hpp"

namespace signbus::ports {
namespace {

/// The bus's problem names the last caller that was refused. It is updated only this often, however
/// often unknown callers dial in.
constexpr Duration report_interval = 5s;

}  // namespace

ListenPort::ListenPort(net::Loop& loop, const bus::PortConfig& config, bus::PortListener& listener)
    : StreamPort(loop, config.name, listener),
      address_{config.host, config.tcp_port},
      route_{{.restricted = !config.allow.empty()},
             config.registration,
             std::bind_front(&ListenPort::connect, this)} {
    for (const auto& network : config.allow) {
        route_.access.allow.push_back(net::Network::parse(network));
    }
}

ListenPort::~ListenPort() {
    suspend();
    if (dial_in_) {
        dial_in_->remove(route_);
    }
}

void ListenPort::open() {
    try {
        if (!dial_in_) {
            dial_in_ = DialInListener::at(loop(), address_);
            dial_in_->add(route_);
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
    if (has_duplicate()) {
        report_duplicate();
        return;
    }
    const auto& refusal = dial_in_->last_refusal();
    report_.set_after(report_interval);
    listener().port_closed(Error(Reason::port_unreachable,
                                 "waiting for its converter to dial in at {}{}{}", address_.text(),
                                 refusal.empty() ? "" : "; a caller from ", refusal));
}

void ListenPort::connect(net::Caller caller) {
    callers_ = {caller.address, callers_[0]};
    // A modem that has lost its network never closes the old connection. The frames that went into
    // that connection are lost, so the displays must be told that the line was down.
    if (is_open()) {
        suspend();
        detector_.replaced(loop().now());
        replaced_.add(std::move(socket_));
        failed(has_duplicate()
                   ? duplicate_error()
                   : Error(Reason::port_failed,
                           "its converter has dialled in again, over its old connection"));
    }
    log::info("a converter has dialled in at {} from {}", address_.text(), caller.address);
    socket_ = std::move(caller.socket);
    if (has_duplicate()) {
        watch_only(socket_.get());
        report_duplicate();
    } else {
        duplicate_end_.cancel();
        opened(socket_.get());
    }
}

void ListenPort::report_duplicate() {
    if (has_duplicate()) {
        duplicate_end_.set(detector_.duplicate_until());
        listener().port_closed(duplicate_error());
    }
}

void ListenPort::end_duplicate() {
    if (is_open()) {
        listener().port_opened({});
    } else {
        report_waiting();
    }
}

Error ListenPort::duplicate_error() const {
    // The order is fixed, so that the problem does not change with every call.
    const auto& [first, second] = std::minmax(callers_[0], callers_[1]);
    return {Reason::duplicate_registration,
            "two converters, from {}, keep replacing each other at {}, so nothing is sent to "
            "either; {}",
            first == second ? first : first + " and " + second, address_.text(),
            route_.registration.empty()
                ? "give each converter its own bus and registration"
                : "they send the same registration, so change the registration in one of them"};
}

}  // namespace signbus::ports
