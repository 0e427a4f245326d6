#pragma once

#include "reported_bays.hpp"
#include "running_totals.hpp"

namespace signbus::site {

/// What one zone knows of the hooks and MQTT topics that feed it.
class Senders {
public:
    /// Takes everything that the change's report says, apart from a whole count. Gives false if the
    /// message is not new, or if a newer message has overtaken it.
    bool take(Zone& zone, const ZoneChange& change, const Clock& clock);
    void note_whole_count(Zone& zone, const Clock& clock);
    /// A count was older than `stale_after` when it came. `is_taken` says that it is the zone's
    /// count.
    void note_stale_arrival(const Zone& zone, const SenderReport& report, bool is_taken);
    /// Gives the zone its senders' status. Gives the time of the next call that is needed.
    TimePoint update(Zone& zone, TimePoint now);

private:
    void take_availability(Zone& zone, const SenderReport& report, bool online);

    RunningTotals totals_;
    ReportedBays bays_;
    /// The keys are the senders' names.
    std::map<std::string, MessageOrder> orders_;

    /// When the zone got its last whole count, if the clock was trusted.
    std::optional<WallTime> whole_count_time_;
    Problem stale_arrival_;
};

/// Drops the totals, the bays, the outages and the closure of senders that the config no longer
/// has.
void forget_removed_senders(Zone& zone);

}  // namespace signbus::site
