#pragma once

#include "message_order.hpp"
#include "signbus/site/zone/zone.hpp"
#include "signbus/site/zone/zone_change.hpp"

namespace signbus::site {

/// Counts one zone's taken bays, from messages that each give the state of one bay.
class ReportedBays {
public:
    /// Throws Error if the bay is new, and the zone has no room for it.
    static void check_room(const Zone& zone, const BayState& bay);
    /// Says which bays are missing, lost or too many.
    static Problem problem(const Zone& zone);

    /// Gives false if the message is overtaken, or is too old to use.
    bool take(Zone& zone, const SenderReport& report, const BayState& state, const Clock& clock);
    void lose_bays_of(Zone& zone, const std::string& sender);
    void clear(Zone& zone);
    /// Marks the bays that have been silent for `stale_after`. Gives the time at which the next bay
    /// will have been.
    TimePoint expire(Zone& zone, TimePoint now);

private:
    struct Heard {
        TimePoint at;
        MessageOrder order;
        /// It is empty until the bay has reported in this run.
        std::string sender;
    };

    /// A bay that was saved by an earlier run counts as heard at the zone's last message.
    Heard& heard(const Zone& zone, const std::string& id);

    std::map<std::string, Heard> heard_;
};

}  // namespace signbus::site
