#include "signbus/api/modbus/router.hpp"

#include "../zone_batch.hpp"
#include "signbus/base/log.hpp"
#include "zone_writes.hpp"

namespace signbus::api {
namespace {

/// A client that has only closed its sending side looks just like a client that has left. In this
/// time its request can reach a free line, and is then finished and answered.
constexpr Duration half_close_grace = 10ms;

}  // namespace

bool ModbusRouter::is_gateway(int unit) const {
    return unit == settings_.unit || unit == 255 || (unit == 0 && !site_.forwarding().broadcasts);
}

void ModbusRouter::handle(int unit, const Bytes& pdu, const Done& done) {
    if (unit == 0 && settings_.silent_broadcasts) {
        broadcast(pdu);
        done({});
    } else {
        route(unit, pdu, done);
    }
}

void ModbusRouter::broadcast(const Bytes& pdu) {
    if (is_gateway(0)) {
        log::warning("ignored a broadcast from {}, since forward_broadcasts is off", peer_.name());
        return;
    }
    ++silent_broadcasts_;
    route(0, pdu, [this](ByteView /*reply*/) { --silent_broadcasts_; });
}

void ModbusRouter::route(int unit, const Bytes& pdu, const Done& done) {
    if (const auto exception = refusal(unit, pdu)) {
        answer_when_saved(pdu, modbus::exception_reply(pdu.front(), *exception), done);
    } else if (is_gateway(unit)) {
        const MapClient client{{peer_.name(), site::Owner::Way::modbus}, connection_};
        answer_when_saved(pdu, map_.answer(pdu, client), done);
    } else {
        forwarder_.forward(unit, pdu,
                           lifetime_.guard([this, done](ByteView reply) { finish(reply, done); }));
    }
}

void ModbusRouter::finish(ByteView reply, const Done& done) {
    done(reply);
    if (leaving_) {
        leave_.set_after(0s);
    }
}

std::optional<modbus::Exception> ModbusRouter::refusal(int unit, ByteView pdu) const {
    const std::uint8_t function = pdu.front();
    const bool is_function = function != 0 && function < modbus::exception_flag;
    const auto refuse = [&](modbus::Exception code, std::string_view cause) {
        log::warning("refused function {} to unit {} from {}: {}", function, unit, peer_.name(),
                     cause);
        return code;
    };
    if (!is_function || !modbus::well_formed(pdu)) {
        const auto code = is_function ? modbus::illegal_value : modbus::illegal_function;
        const auto cause = fmt::format("the request {} {}", describe_bytes(pdu),
                                       is_function ? "has the wrong length for its function"
                                                   : "has no function code of Modbus");
        // A read with extra bytes after it could hide a write.
        if (is_gateway(unit) || peer_.read_only()) {
            return refuse(code, cause);
        }
        if (const auto advice = forwarder_.check_malformed(unit, pdu, cause)) {
            return refuse(code, *advice);
        }
    }
    if (peer_.read_only() && !modbus::only_reads(pdu)) {
        return refuse(modbus::illegal_function, "this address may only read");
    }
    return std::nullopt;
}

/// A write is acknowledged only once it is saved, and the replies behind it keep their order.
void ModbusRouter::answer_when_saved(ByteView request, Bytes reply, const Done& done) {
    const bool wrote = !modbus::exception_in(reply) && !modbus::only_reads(request);
    if (!wrote && saving_ == 0) {
        finish(reply, done);
        return;
    }
    ++saving_;
    auto answer = lifetime_.guard([this, reply = std::move(reply), wrote,
                                   done](const std::string& failure) {
        --saving_;
        finish(wrote && !failure.empty() ? modbus::exception_reply(reply[0], modbus::device_failure)
                                         : reply,
               done);
        peer_.resume();
    });
    const auto written = wrote ? modbus::written_registers(request) : std::nullopt;
    held_.push_back({written.value_or(modbus::Range{}),
                     site_.clock().now() + site::longest_read_wait, std::move(answer)});
    release_replies();
}

void ModbusRouter::release_replies() {
    while (!held_.empty()) {
        if (site_.clock().now() < held_.front().deadline &&
            awaits_counters(site_, held_.front().written)) {
            release_.set_after(counter_check_interval);
            return;
        }
        auto answer = std::move(held_.front().answer);
        held_.pop_front();
        site_.state().when_saved(std::move(answer));
    }
}

void ModbusRouter::end_of_input() { leave_.set_after(half_close_grace); }

void ModbusRouter::leave() {
    leaving_ = true;
    if (silent_broadcasts_ > 0) {
        return;
    }
    forwarder_.drop_waiting();
    if (!forwarder_.on_the_line() && saving_ == 0) {
        peer_.close();
    }
}

}  // namespace signbus::api
