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
        // future, and this date is the present.
        const auto wall = clock.true_time();
        const bool is_set_back =
            time && (wall ? newest_ > *wall + clock_tolerance &&
                                std::chrono::abs(*time - *wall) <= clock_tolerance / 2
                          : newest_ > *time + 1h);
        if (time && newest_ > time && !is_set_back) {
            return false;
        }
        newest_ = time ? time : newest_;
        return true;
    }

    std::optional<WallTime> newest() const { return newest_; }

private:
    std::optional<WallTime> newest_;
};

}  // namespace signbus::site
