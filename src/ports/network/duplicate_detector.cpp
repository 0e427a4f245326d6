#include "signbus/ports/network/duplicate_detector.hpp"

#include <algorithm>

namespace signbus::ports {
namespace {

/// Evidence that is older than this is forgotten. A modem redials much sooner.
constexpr Duration evidence_life = 10min;

bool is_recent(std::optional<TimePoint> time, TimePoint now) {
    return time && now < *time + evidence_life;
}

}  // namespace

Duration DuplicateDetector::hold_time(TimePoint now) const {
    // One converter may close each old connection after a fixed time, which can look like a
    // response. That time can't fit two different hold times.
    return is_recent(last_comeback_, now) ? 6s : 3s;
}

void DuplicateDetector::replaced(TimePoint now) {
    replaced_since_hang_up_ = true;
    if (is_recent(responded_at_, now)) {
        count_comeback(now);
    }
}

void DuplicateDetector::responded(TimePoint now) {
    responded_at_ = now;
    // A converter may open its new connection just before it closes the old one.
    if (replaced_since_hang_up_) {
        count_comeback(now);
    }
}

void DuplicateDetector::count_comeback(TimePoint now) {
    if (is_recent(last_comeback_, now)) {
        // The duplicate has gone when the next comeback is well overdue.
        duplicate_until_ =
            std::max(duplicate_until_, now + std::min((now - *last_comeback_) * 3, evidence_life));
    }
    last_comeback_ = now;
    responded_at_.reset();
}

}  // namespace signbus::ports
