#include "signbus/api/modbus/session.hpp"

#include "signbus/base/log.hpp"

namespace signbus::api {
namespace {

/// A client that only closed its sending side looks just like one that has left. This long lets
/// its request reach a free line, where it is finished and answered.
constexpr Duration half_close_grace = 10ms;

}  // namespace

void ModbusSession::receive(ByteView bytes) {
    append(input_, bytes);
    ByteView rest = input_;
    try {
        while (const auto request = modbus::take_adu(rest)) {
            message_timer_.cancel();
            handle(*request);
        }
    } catch (const Error& error) {
        log::warning("dropped client {}: {}", peer_.name(), error.what());
        rest = {};
        peer_.close();
    }
    input_.erase(input_.begin(), input_.end() - std::ssize(rest));
    if (!input_.empty()) {
        message_timer_.set_by(site_.clock().now() + net::message_time_limit);
    }
}

bool ModbusSession::is_gateway(int unit) const {
    return unit == settings_.unit || unit == 255 || (unit == 0 && !site_.forwarding().broadcasts);
}

void ModbusSession::handle(const modbus::Adu& request) {
    const std::uint8_t function = request.pdu.front();
    if (function == 0 || function >= modbus::exception_flag) {
        send(request, modbus::exception_reply(function, modbus::illegal_function));
    } else if (!modbus::well_formed(request.pdu)) {
        send(request, modbus::exception_reply(function, modbus::illegal_value));
    } else if (is_gateway(request.unit)) {
        send(request, RegisterMap(site_, settings_.map).answer(request.pdu, peer_.name()));
    } else {
        const modbus::Adu header{request.transaction, request.unit};
        forwarder_.forward(request.unit, request.pdu,
                           [self = std::weak_ptr(self_), header](ByteView reply) {
                               if (const auto session = self.lock()) {
                                   (*session)->send(header, reply);
                               }
                           });
    }
}

void ModbusSession::send(const modbus::Adu& request, ByteView reply) {
    peer_.send(text_of(modbus::mbap_frame(request.transaction, request.unit, reply)));
    if (leaving_) {
        leave_.set_after(0s);
    }
}

void ModbusSession::end_of_input() {
    message_timer_.cancel();
    leave_.set_after(half_close_grace);
}

void ModbusSession::leave() {
    leaving_ = true;
    forwarder_.drop_waiting();
    if (!forwarder_.on_the_line()) {
        peer_.close();
    }
}

}  // namespace signbus::api
