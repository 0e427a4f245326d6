#include "uptime_watch.hpp"

#include <cmath>
#include <utility>

namespace signbus::site {
namespace {

/// A module's clock may be 2% off, and a reading may be made some time after its request.
double tolerance(const points::Point& point, double elapsed) {
    return 5 + to_seconds(point.every) + (elapsed / 50);
}

/// True if the uptime has passed the top of its type, and is where it should be after `elapsed`.
bool has_only_wrapped(const points::Point& point, double before, double now, double elapsed) {
    const double range = (static_cast<double>(point.largest_raw()) + 1) * std::abs(point.scale);
    const double slack = tolerance(point, elapsed);
    // An uptime in milliseconds with no scale wraps too, and is then less than a period old.
    const bool in_milliseconds = point.width() > 1 && now + range - before <= (elapsed + 1) * 1000;
    return !point.is_real() &&
           (in_milliseconds || (before + elapsed + slack >= range &&
                                std::abs(std::remainder(before + elapsed - now, range)) <= slack));
}

}  // namespace

void UptimeWatch::restore(const SavedUptime& saved, const ZoneRecord& record) {
    if (!value_) {
        value_ = saved.value;
        in_seconds_ = saved.in_seconds;
        read_at_ = record.count && saved.has_time_in(record.age_known)
                       ? record.counted_at + from_seconds(saved.lag.value_or(0))
                       : never;
    }
}

std::optional<SavedUptime> UptimeWatch::to_save(const ZoneRecord& record) const {
    if (!value_) {
        return std::nullopt;
    }
    const bool has_time = record.count && read_at_ != never;
    return {{*value_,
             has_time ? std::optional(to_seconds(read_at_ - record.counted_at)) : std::nullopt,
             record.age_known, in_seconds_}};
}

void UptimeWatch::learn_unit(double value, TimePoint at) {
    if (first_read_at_ != never && at - first_read_at_ < 2s) {
        return;
    }
    if (first_read_at_ != never) {
        const double rate = (value - first_value_) / to_seconds(at - first_read_at_);
        in_seconds_ |= rate > 0.6 && rate < 1.6;
    }
    first_value_ = value;
    first_read_at_ = at;
}

bool UptimeWatch::shows_restart(const points::Reading& uptime) {
    if (uptime.no_value != nullptr) {
        // A module that lacks the register is not the module that had it.
        const bool is_other_module =
            value_ && uptime.no_value->problem.is(ProblemCode::device_refused);
        if (is_other_module) {
            *this = {};
        }
        return is_other_module;
    }
    if (uptime.at == read_at_) {
        return false;
    }
    const double now = uptime.values.front();
    const auto before = std::exchange(value_, now);
    const auto last_read = std::exchange(read_at_, uptime.at);
    learn_unit(now, uptime.at);
    if (!before || now == *before) {
        return false;
    }
    const double elapsed = last_read < uptime.at ? to_seconds(uptime.at - last_read) : 0;
    const double gain = now - *before;
    // The gain must match the time. While the unit is unknown, only two things show: a module that
    // is younger than the gap, and a gain that is too large even for milliseconds.
    const bool is_off_schedule =
        last_read != never &&
        (in_seconds_ ? std::abs(gain - elapsed) > tolerance(*uptime.point, elapsed)
                     : now + 2 < elapsed * 0.9 || gain > (elapsed + 2) * 1100);
    return (gain < 0 || is_off_schedule) && !has_only_wrapped(*uptime.point, *before, now, elapsed);
}

}  // namespace signbus::site
