// The part of `Bus` that decides whether a reply may be a late reply to an earlier request.
#include <algorithm>

#include "signbus/bus/bus.hpp"

namespace signbus::bus {

bool Bus::may_be_from_other_device(const Request& request, ByteView reply) const {
    return is_lenient(request.to) && !request.matcher(request.frame, reply).found() &&
           std::ranges::any_of(devices_, [&](const auto& other) {
               return other.first != request.to && is_lenient(other.first) &&
                      other.second.owed.expects(reply, in_step_since_);
           });
}

bool Bus::believe(const ActiveExchange& active, Result& result) {
    const Request& request = active.exchange.request();
    const auto& timing = active.exchange.timing();
    DeviceState& device = *active.turn.device;
    if (request.matcher == nullptr) {
        return true;
    }
    if (!result.answered()) {
        device.owed.add_unanswered(request, timing.start);
        return true;
    }
    if (request.line_check != nullptr && !request.exploratory && !device.owed.ignores_checks() &&
        may_be_from_other_device(request, result.reply)) {
        device.owed.doubt(request, timing.start);
        return false;
    }
    const auto all_tries = timing.timeout * 2 * (settings_.retries + 1);
    const auto asked_at =
        device.owed.take_answer(request, result.reply, timing.start, timing.start - all_tries);
    if (!asked_at && device.owed.ignores_checks()) {
        // The late replies get time to arrive while nothing is asked of the device.
        device.deferred_until = clock_.now() + (timing.timeout * 2);
    }
    result.asked_at = asked_at.value_or(timing.start);
    return asked_at.has_value();
}

void Bus::end_line_check(const ActiveExchange& active, const Result& result, TimePoint now) {
    const Request& check = active.exchange.request();
    const auto start = active.exchange.timing().start;
    DeviceState& device = *active.turn.device;
    const bool is_own = !result.ok() || !may_be_from_other_device(check, result.reply);
    device.owed.end_check(check, is_own ? result : Result{.outcome = Outcome::timeout}, start);
    // The device's hold stays, because a device with several tasks may answer out of order.
    if (device.owed.is_in_step()) {
        in_step_since_ = start;
    }
    timer_.set(std::max(now, silence_.standard_gap_end()));
}

}  // namespace signbus::bus
