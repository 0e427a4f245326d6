#pragma once

#include "signbus/drivers/driver.hpp"

namespace signbus::drivers::guidance {

/// Decides when to stop writing a value that a sign reads back differently. Such a sign may look
/// right all the same. A write at each poll would restart its effect and wear its flash.
class ReadBackMismatch {
public:
    enum class Next { read_again, write_again, give_up };

    /// Notes that the read after a write differs, and says what to do. The sign may be slow, so it
    /// is read again. It may have restarted, so it is then written again, unless it has differed
    /// like this before.
    Next differs(const Words& reading, TimePoint now);
    /// Forgets the mismatch, for example after a read that matched.
    void clear() { *this = {}; }

    bool has_given_up() const { return !reading_.empty(); }
    /// Whether the sign reads as it did when the driver gave up. If so, the sign still has what was
    /// written.
    bool reads_as_before(const Words& reading) const {
        return has_given_up() && reading == reading_;
    }
    /// This form gives false after a pause, in case another write helps. The pause grows each time.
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
