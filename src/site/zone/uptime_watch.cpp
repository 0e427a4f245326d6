#include "uptime_watch.hpp"

#include <cmath>
#include <utility>

namespace signbus::site {
namespace {

/// A module's clock may be 2% off, and a saved uptime may be one period older than its record.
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

void UptimeWatch::restore(double seconds, TimePoint at) {
    if (!seconds_) {
        seconds_ = seconds;
        read_at_ = at;
    }
}

bool UptimeWatch::shows_restart(const points::Reading& uptime) {
    if (uptime.no_value != nullptr || uptime.at == read_at_) {
        return false;
    }
    const double now = uptime.values.front();
    const auto before = std::exchange(seconds_, now);
    const auto last_read = std::exchange(read_at_, uptime.at);
    if (!before || now == *before) {
        return false;
    }
    const double elapsed = last_read < uptime.at ? to_seconds(uptime.at - last_read) : 0;
    // After a long gap, a module that has restarted may have a higher uptime than before. It is
    // then still younger than the gap.
    const bool is_younger_than_the_gap = now + 2 < elapsed * 0.9;
    // Or it has gained less than the gap, and more than an uptime in minutes would.
    const double gain = now - *before;
    const bool has_fallen_behind =
        gain > (elapsed / 30) + 2 && gain < elapsed - tolerance(*uptime.point, elapsed);
    return (gain < 0 || is_younger_than_the_gap || has_fallen_behind) &&
           !has_only_wrapped(*uptime.point, *before, now, elapsed);
}

}  // namespace signbus::site
