#include "signbus/api/modbus/session.hpp"

#include "signbus/base/log.hpp"

namespace signbus::api {

void ModbusSession::receive(ByteView bytes) {
    append(input_, bytes);
    work_.run();  // a lone request never waits for a turn
}

void ModbusSession::work() {
    ByteView rest = input_;
    try {
        while (const auto request = peer_.is_open() ? modbus::take_adu(rest) : std::nullopt) {
            message_timer_.cancel();
            handle(*request);
            if (!rest.empty() && !site_.slicer().has_time()) {
                work_.defer();
                break;
            }
        }
    } catch (const Error& error) {
        log::warning("dropped client {}: {}", peer_.name(), error.what());
        rest = {};
        peer_.close();
    }
    input_.erase(input_.begin(), input_.end() - std::ssize(rest));
    if (!input_.empty() && !work_.waiting()) {
        message_timer_.set_by(site_.clock().now() + net::message_time_limit);
    }
    peer_.resume();
}

void ModbusSession::handle(const modbus::Adu& request) {
    router_.handle(
        request.unit, request.pdu,
        [&peer = peer_, transaction = request.transaction, unit = request.unit](ByteView reply) {
            if (!reply.empty()) {
                peer.send(std::string(text_of(modbus::mbap_frame(transaction, unit, reply))));
            }
        });
}

void ModbusSession::end_of_input() {
    message_timer_.cancel();
    router_.end_of_input();
}

}  // namespace signbus::api
