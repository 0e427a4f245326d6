#include "signbus/drivers/modbus_commands.hpp"

#include <algorithm>

namespace signbus::drivers {
namespace {

/// A device needs this time to store a setting and to start its serial port again.
constexpr Duration settling_time = 200ms;

Task<Value> read_command(bus::Link& link, int address, Bytes pdu) {
    const auto reply = co_await ask(link, address, std::move(pdu));
    co_return Object{{"values", list_of(modbus::registers_in(reply))}};
}

Task<Value> write_command(bus::Link& link, Driver& driver, ModbusTarget device,
                          AddressAfterWrite address_after_write, Bytes pdu) {
    const auto range = *modbus::written_registers(pdu);
    const auto values = modbus::written_values(pdu);
    for (int at = 0; at < range.count && address_after_write != nullptr; ++at) {
        if (const auto to = address_after_write(range.first + at, values[at])) {
            const Move move{*to};
            co_await require_free(link, device, move);
        }
    }
    const std::vector<Bytes> pdus{pdu};
    const auto result = co_await send_writes(link, device.address, pdus);
    driver.written_by_other(range);
    co_return result;
}

Task<bool> reads_back(bus::Link& link, int address, Bytes write) {
    const auto range = *modbus::written_registers(write);
    try {
        const auto held = co_await read_registers(link, address, range.first, range.count);
        co_return held == modbus::written_values(write);
    } catch (const Error&) {
        co_return false;
    }
}

/// Gives true if the device replied. The reply may be lost when the address or the serial settings
/// change, so silence is not an error here. The caller checks the result afterwards.
Task<bool> send_change(bus::Link& link, bus::Request request) {
    request.exploratory = true;
    const auto result = co_await link.exchange(std::move(request));
    if (result.outcome == bus::Outcome::unsupported) {
        co_return false;
    }
    if (!bus::may_have_arrived(result.outcome)) {
        require_ok(result);
    }
    if (const auto verdict = check_modbus_reply(result); verdict.kind != Verdict::Kind::accepted) {
        throw Error(Reason::device_refused, "{}", verdict.message);
    }
    co_await link.sleep(settling_time);
    co_return result.outcome == bus::Outcome::replied;
}

}  // namespace

void require_ok(const bus::Result& result) {
    if (!result.ok()) {
        throw Error(bus::reason_for(result.outcome), "{}", bus::explain(result));
    }
}

Task<Bytes> ask(bus::Link& link, int address, Bytes pdu) {
    const auto give_up = link.clock().now() + 1min;
    for (;;) {
        const auto result = co_await link.exchange(modbus::rtu_request(address, pdu));
        require_ok(result);
        const auto verdict = check_modbus_reply(result);
        if (verdict.kind == Verdict::Kind::accepted) {
            const auto reply = modbus::pdu_of(result.reply);
            if (verdict.working) {
                co_await link.sleep(250ms);
            }
            co_return Bytes(reply.begin(), reply.end());
        }
        if (verdict.kind == Verdict::Kind::refused || link.clock().now() > give_up) {
            throw Error(Reason::device_refused, "{}", verdict.message);
        }
        co_await link.sleep(250ms);
    }
}

Task<Words> read_registers(bus::Link& link, int address, int first, int count) {
    const auto reply = co_await ask(link, address, modbus::read_request(first, count));
    co_return modbus::registers_in(reply);
}

Task<Value> send_writes(bus::Link& link, int address, std::vector<Bytes> pdus, Value result) {
    for (const auto& pdu : pdus) {
        const auto reply = co_await ask(link, address, pdu);
        if (modbus::exception_in(reply)) {
            const bool held = co_await reads_back(link, address, pdu);
            result.set("verified", held && result["verified"] != false);
        }
    }
    co_return result;
}

bus::Serial serial_of(const bus::Link& link, int address) {
    return link.bus().serial_for({modbus::address_space, address});
}

Task<Words> try_read_registers(bus::Link& link, Setup setup, int first, int count) {
    auto request = modbus::rtu_request(setup.address, modbus::read_request(first, count));
    request.exploratory = true;
    if (setup.serial != link.bus().serial_for(request.to)) {
        request.serial = setup.serial;
    }
    auto result = co_await link.exchange(request);
    if (!result.ok()) {
        result = co_await link.exchange(request);
    }
    co_return result.ok() && check_modbus_reply(result).kind == Verdict::Kind::accepted
        ? modbus::registers_in(modbus::pdu_of(result.reply))
        : Words();
}

Task<bool> answers_at(bus::Link& link, int address, int readable_register,
                      std::optional<bus::Serial> serial) {
    auto request = modbus::rtu_request(address, modbus::read_request(readable_register, 1));
    request.exploratory = true;
    request.serial = serial;
    for (int tries = 0; tries < 2; ++tries) {
        const auto result = co_await link.exchange(request);
        if (result.outcome == bus::Outcome::replied) {
            co_return true;
        }
    }
    co_return false;
}

Task<void> require_free(bus::Link& link, ModbusTarget device, Move move) {
    if (move.to != device.address) {
        auto probe =
            modbus::rtu_request(move.to, modbus::read_request(device.readable_register, 1));
        probe.serial = serial_of(link, device.address);
        co_await require_free(link, move, probe);
    }
}

Task<Value> change_address(bus::Link& link, ModbusTarget device, Move move, bus::Request request) {
    const int to = move.to;
    if (to == device.address) {
        throw Error(Reason::bad_value, "its address is {} already", to);
    }
    co_await require_free(link, device, move);
    const bool silent_by_design = request.matcher == nullptr;
    co_await send_change(link, std::move(request));
    const bool moved =
        co_await answers_at(link, to, device.readable_register, serial_of(link, device.address));
    std::string advice = address_advice(device.address, to);
    if (!moved) {
        const bool stayed = co_await answers_at(link, device.address, device.readable_register);
        if (!stayed && !silent_by_design) {
            throw Error(Reason::not_verified, "the device answers at neither address {} nor {}",
                        device.address, to);
        }
        advice = fmt::format(
            "{}; if it has moved after a power cycle, {}",
            stayed ? "it still answers at the old address" : "it gives no reply to check", advice);
    }
    co_return Object{{"address", to}, {"verified", moved}, {"config", advice}};
}

Task<Value> change_serial(bus::Link& link, ModbusTarget device, std::vector<SerialChange> changes) {
    const auto old = serial_of(link, device.address);
    const auto to = changes.back().after;
    auto current = old;
    for (const auto& change : changes) {
        auto request = modbus::rtu_request(device.address, change.pdu);
        request.serial = current;
        const bool acknowledged = co_await send_change(link, std::move(request));
        // Some devices change at once, and some at the next power-on.
        const bool changed =
            co_await answers_at(link, device.address, device.readable_register, change.after);
        if (!changed && !acknowledged) {
            throw Error(Reason::not_verified, "no reply at {} or at {}", describe(current),
                        describe(change.after));
        }
        current = changed ? change.after : current;
    }
    const auto advice = fmt::format(
        R"({}in the config, give it or its bus "baud: {}" and "format: {}")",
        current == to ? ""
                      : "the device took the change, but gave no reply with it yet; switch it off "
                        "and on, and ",
        to.baud, to.format());
    co_return Object{{"baud", to.baud},
                     {"format", to.format()},
                     {"verified", current == to},
                     {"config", advice}};
}

std::optional<int> read_baud(Fields& args, const std::vector<int>& bauds) {
    return args.read("baud", [&](const Value& value) {
        const auto found = std::ranges::find(bauds, read_integer(value, 1, 4'000'000));
        if (found == bauds.end()) {
            throw Error(Reason::bad_value, "must be one of {}, not {}", join_numbers(bauds),
                        describe(value));
        }
        return static_cast<int>(found - bauds.begin());
    });
}

void add_register_commands(std::vector<Command>& commands, Driver& driver, ModbusTarget device,
                           AddressAfterWrite address_after_write) {
    const auto read = [address = device.address](bus::Link& link, Fields& args) {
        args.require({"register"});
        const auto function = args.flag("input").value_or(false) ? modbus::read_input_registers
                                                                 : modbus::read_holding;
        const int first = *args.integer("register", 0, 0xFFFF);
        return read_command(
            link, address,
            modbus::read_request(first, args.integer("count", 1, modbus::max_read).value_or(1),
                                 function));
    };
    const auto write = [device, address_after_write, &driver](bus::Link& link, Fields& args) {
        args.require({"register"});
        const int first = *args.integer("register", 0, 0xFFFF);
        const auto single = args.integer("value", -0x8000, 0xFFFF);
        const auto several = args.integers("values", modbus::max_write, -0x8000, 0xFFFF);
        if (single.has_value() != several.empty()) {
            throw Error(Reason::missing_parameter,
                        "give either value (function 06) or values (function 16)");
        }
        return write_command(
            link, driver, device, address_after_write,
            single ? modbus::write_request(first, low_word(*single))
                   : modbus::write_request(first, Words(several.begin(), several.end())));
    };
    commands.push_back({"read_registers", "register [count] [input]", read});
    commands.push_back({"write_registers", "register value|values", write, true});
}

}  // namespace signbus::drivers
