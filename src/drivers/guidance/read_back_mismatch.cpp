#include "read_back_mismatch.hpp"

#include <algorithm>

namespace signbus::drivers::guidance {

ReadBackMismatch::Next ReadBackMismatch::differs(const Words& reading, TimePoint now) {
    if (++differences_ % 2 == 1) {
        return Next::read_again;
    }
    if (differences_ == 2 && !has_given_up()) {
        return Next::write_again;
    }
    differences_ = 0;
    reading_ = reading;
    pause_ = std::clamp<Duration>(pause_ * 4, 1min, 24h);
    retry_at_ = now + pause_;
    return Next::give_up;
}

}  // namespace signbus::drivers::guidance
