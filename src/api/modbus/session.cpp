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
    work_.run();  // a lone request never waits for a turn
}

void ModbusSession::work() {
    ByteView rest = input_;
    try {
        while (const auto request = peer_.is_open() ? modbus::take_adu(rest) : std::nullopt) {
            message_timer_.cancel();
            handle(*request);
            if (!rest.empty() && !site_.turns().has_time()) {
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

bool ModbusSession::is_gateway(int unit) const {
    return unit == settings_.unit || unit == 255 || (unit == 0 && !site_.forwarding().broadcasts);
}

void ModbusSession::handle(const modbus::Adu& request) {
    const std::uint8_t function = request.pdu.front();
    if (function == 0 || function >= modbus::exception_flag) {
        send_when_saved(request, modbus::exception_reply(function, modbus::illegal_function));
    } else if (!modbus::well_formed(request.pdu)) {
        send_when_saved(request, modbus::exception_reply(function, modbus::illegal_value));
    } else if (peer_.read_only() && !modbus::only_reads(request.pdu)) {
        log::warning("refused function {} to unit {} from {}: this address may only read", function,
                     request.unit, peer_.name());
        send_when_saved(request, modbus::exception_reply(function, modbus::illegal_function));
    } else if (is_gateway(request.unit)) {
        send_when_saved(
            request,
            RegisterMap(site_, settings_.map, peer_.name(), connection_).answer(request.pdu));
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

/// A write is acknowledged only once it is saved, and the replies behind it keep their order.
void ModbusSession::send_when_saved(const modbus::Adu& request, Bytes reply) {
    const bool wrote = !modbus::exception_in(reply) && !modbus::only_reads(request.pdu);
    if (!wrote && saving_ == 0) {
        send(request, reply);
        return;
    }
    ++saving_;
    site_.state().when_saved([this, self = std::weak_ptr(self_),
                              header = modbus::Adu{request.transaction, request.unit},
                              reply = std::move(reply), wrote](const std::string& failure) {
        if (self.expired()) {
            return;
        }
        --saving_;
        send(header, wrote && !failure.empty()
                         ? modbus::exception_reply(reply[0], modbus::device_failure)
                         : reply);
        peer_.resume();
    });
}

void ModbusSession::send(const modbus::Adu& request, ByteView reply) {
    peer_.send(std::string(text_of(modbus::mbap_frame(request.transaction, request.unit, reply))));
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
    if (!forwarder_.on_the_line() && saving_ == 0) {
        peer_.close();
    }
}

}  // namespace signbus::api
