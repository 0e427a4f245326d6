#pragma once

#include <algorithm>
#include <utility>

#include "signbus/base/clock.hpp"

namespace signbus::ports {

/// How long to wait before opening a port again.
class BackOff {
public:
    void opened(TimePoint now) { opened_at_ = now; }

    /// Returns the time to wait after this failure. The time doubles with each failure, unless the
    /// port had stayed open for a while.
    Duration failed(TimePoint now) {
        const bool was_stable = std::exchange(opened_at_, never) < now - 5s;
        pause_ = std::clamp<Duration>(was_stable ? 0s : pause_ * 2, 250ms, 2s);
        return pause_;
    }

private:
    TimePoint opened_at_ = never;
    Duration pause_{};
};

}  // namespace signbus::ports
