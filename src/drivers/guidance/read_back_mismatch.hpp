#pragma once

#include "signbus/drivers/driver.hpp"

namespace signbus::drivers::guidance {

/// A sign may read back something other than what it took, and look right all the same. Writing
/// again at each poll would restart its effect and wear its flash, so this knows when to stop.
class ReadBackMismatch {
public:
    enum class Next { read_again, write_again, give_up };

    /// The read after a write differs. The sign may be slow, so it is read again; and it may have
    /// restarted, so it is written again, unless it has differed like this before.
    Next differs(const Words& reading, TimePoint now);
    /// A read was as it should be.
    void clear() { *this = {}; }

    bool has_given_up() const { return !reading_.empty(); }
    /// The sign reads as it did when we gave up, so it still has what was written.
    bool reads_as_before(const Words& reading) const {
        return has_given_up() && reading == reading_;
    }
    /// The same, but false now and then, ever more rarely, in case a write would help after all.
    bool reads_as_before(const Words& reading, TimePoint now) const {
        return reads_as_before(reading) && now < retry_at_;
    }

private:
    int differences_ = 0;
    Words reading_;
    Duration pause_{};
    TimePoint retry_at_{};
};

}  // namespace signbus::drivers::guidance
