#pragma once

#include "signbus/site/state/records.hpp"

namespace signbus::site {

/// Finds the messages of one sender that a newer message has overtaken, by their dates.
class MessageOrder {
public:
    explicit MessageOrder(std::optional<WallTime> newest = {}) : newest_(newest) {}

    /// Gives false if an earlier call had a later date. A message with no date is always the
    /// newest.
    bool is_newest(std::optional<WallTime> time, const Clock& clock) {
        // The sender's clock may have been set back. That is likely if its last date is in the
        // future.
        const auto wall = clock.true_time();
        const bool was_fast = wall && newest_ > *wall + clock_tolerance;
        const Duration longest_delay = was_fast ? clock_tolerance : (wall ? 24h * 366 : 1h);
        if (time && newest_ && *time < *newest_ && *time > *newest_ - longest_delay) {
            return false;
        }
        newest_ = time ? time : newest_;
        return true;
    }

private:
    std::optional<WallTime> newest_;
};

}  // namespace signbus::site
