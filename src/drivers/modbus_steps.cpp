#include "signbus/drivers/modbus_steps.hpp"

#include <utility>

namespace signbus::drivers {

Verdict check_modbus_reply(const bus::Result& result) {
    if (result.outcome != bus::Outcome::replied) {
        return {};
    }
    const auto pdu = modbus::pdu_of(result.reply);
    const auto code = modbus::exception_in(pdu);
    if (!code) {
        return {};
    }
    const int function = pdu[0] & ~modbus::exception_flag;
    if (*code == modbus::acknowledge &&
        (function == modbus::write_single || function == modbus::write_multiple)) {
        return {.working = true};
    }
    const bool later = *code == modbus::acknowledge || *code == modbus::device_busy;
    return {later ? Verdict::Kind::later : Verdict::Kind::refused,
            fmt::format("the device answered function {:02} with {}", function,
                        modbus::describe_exception(*code))};
}

bus::Request broadcastable_request(int address, int broadcast_address, ByteView pdu) {
    auto request = modbus::rtu_request(address, pdu);
    request.as_broadcast = modbus::rtu_frame(broadcast_address, pdu);
    return request;
}

std::shared_ptr<const FrameList::ReadBack> read_back_of(int address, ByteView write) {
    const auto [first, count] = *modbus::written_registers(write);
    Bytes reply{modbus::read_holding, low_byte(count * 2)};
    append(reply, to_bytes(modbus::written_values(write)));
    return std::make_shared<const FrameList::ReadBack>(
        FrameList::ReadBack{modbus::rtu_request(address, modbus::read_request(first, count)),
                            modbus::rtu_frame(address, reply)});
}

FrameList::Part blink_part(int address, int broadcast_address, ByteView write, bool blinks) {
    return {.request = broadcastable_request(address, broadcast_address, write),
            .is_default = !blinks,
            .read_back = blinks ? read_back_of(address, write) : nullptr};
}

Step read_step(int address, modbus::Range range, Step::Purpose purpose,
               std::function<Verdict(const Words&, const Verdict&)> take) {
    const auto done = [take = std::move(take)](const bus::Result& result) {
        auto verdict = check_modbus_reply(result);
        if (!result.ok() || verdict.kind == Verdict::Kind::later) {
            return verdict;
        }
        return take(verdict.kind == Verdict::Kind::accepted
                        ? modbus::registers_in(modbus::pdu_of(result.reply))
                        : Words{},
                    verdict);
    };
    return {modbus::rtu_request(address, modbus::read_request(range.first, range.count)), done,
            purpose};
}

Step probe_step(int address, ByteView pdu, std::function<void(const Words&)> read) {
    const auto done = [read = std::move(read)](const bus::Result& result) {
        if (read && result.ok() && check_modbus_reply(result).kind == Verdict::Kind::accepted) {
            read(modbus::registers_in(modbus::pdu_of(result.reply)));
        }
        return Verdict{};
    };
    return {modbus::rtu_request(address, pdu), done, Step::Purpose::confirmation, true};
}

void FlashRegister::want(std::optional<unsigned> value) {
    set_by_client_ = false;
    if (std::exchange(wanted_, value) != value) {
        read_back_ = false;
        tries_.clear();
    }
}

void FlashRegister::forget() {
    held_.reset();
    unreadable_ = false;
    tries_.device_lost();
}

void FlashRegister::start_over() {
    forget();
    acknowledged_.reset();
    tries_.clear();
}

void FlashRegister::written_by_other(modbus::Range registers) {
    if (registers.contains(number_)) {
        set_by_client_ = wanted_ == held_;
        acknowledged_.reset();
        held_.reset();
    }
}

std::optional<Step> FlashRegister::update(TimePoint now) {
    const bool reads = !held_ && !unreadable_;
    if (!is_behind() || (!reads && !tries_.allow(now)) ||
        (unreadable_ && !held_ && is_precaution_)) {
        return std::nullopt;
    }
    auto step = reads ? read_step() : write_step(now);
    step.purpose = is_precaution_ ? Step::Purpose::upkeep : Step::Purpose::setting;
    return step;
}

Step FlashRegister::read_step() {
    const auto done = [this](const bus::Result& result) {
        auto verdict = check_modbus_reply(result);
        if (verdict.kind == Verdict::Kind::later) {
            return verdict;
        }
        if (result.ok() && verdict.kind == Verdict::Kind::accepted) {
            held_ = modbus::registers_in(modbus::pdu_of(result.reply)).front();
            ever_read_ = true;
            if (held_ == wanted_) {
                tries_.clear();
            }
        } else {
            // If the device has answered this read before, silence means only that a frame was
            // lost.
            unreadable_ = result.final && (result.ok() || !ever_read_);
            held_ = unreadable_ && !is_precaution_ ? acknowledged_ : std::nullopt;
        }
        return Verdict{};
    };
    return {modbus::rtu_request(address_, modbus::read_request(number_, 1)), done};
}

Step FlashRegister::write_step(TimePoint now) {
    const auto done = [this, now, value = *wanted_](const bus::Result& result) {
        auto verdict = check_modbus_reply(result);
        tries_.note(result, verdict, now);
        acknowledged_.reset();
        // A write that gets the reply "acknowledge" is read back. To spare the flash, that happens
        // only once.
        if (!result.ok() || (verdict.working && !unreadable_ && !std::exchange(read_back_, true))) {
            held_.reset();
        } else if (verdict.kind == Verdict::Kind::accepted) {
            held_ = acknowledged_ = value;
        }
        return verdict;
    };
    return {.request = modbus::rtu_request(address_, modbus::write_request(number_, *wanted_)),
            .done = done,
            .writes_flash = true};
}

std::optional<unsigned> brightness_level(const DisplaySettings& settings, int top) {
    if (!settings.brightness) {
        return std::nullopt;
    }
    return ((*settings.brightness * top) + 50) / 100;
}

}  // namespace signbus::drivers
