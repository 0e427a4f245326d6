#pragma once

#include <bitset>

#include "message_order.hpp"
#include "signbus/site/zone/counter_tracker.hpp"
#include "signbus/site/zone/zone.hpp"
#include "signbus/site/zone/zone_change.hpp"

namespace signbus::site {

/// Counts one zone's cars from senders' running totals. A total follows the rule of a polled
/// counter, but it can't be read on demand, and its messages may come twice or out of order.
class RunningTotals {
public:
    static constexpr std::size_t max_totals = 32;

    /// Throws Error if the total is new, and the zone has `max_totals` already.
    static void check_room(const Zone& zone, const RunningTotal& total);
    /// Drops the totals of rules that have left the config, which leaves a doubt.
    static void forget_removed(Zone& zone);

    /// Gives false if the total is not new.
    bool take(Zone& zone, const SenderReport& report, const RunningTotal& total,
              const Clock& clock);
    void note_whole_count(Zone& zone, TimePoint now);
    /// Makes the zone uncertain until each total of this sender has come again. Gives false if the
    /// sender has given no total.
    static bool await_totals_of(Zone& zone, const std::string& sender);
    /// A doubt that the next total may end.
    Problem problem(const Zone& zone, TimePoint now) const;
    /// When the next total will have been silent for the zone's `stale_after`.
    TimePoint next_expiry(const Zone& zone, TimePoint now);

private:
    /// A lower total within this distance is taken for a message that is late.
    static constexpr std::size_t most_behind = 50;

    struct Known {
        CounterTracker tracker;
        MessageOrder order;
        /// It is none until the total has come in this run, or the zone has had a whole count.
        std::optional<TimePoint> heard_at;
        /// The first total that came, until the next whole count.
        std::optional<std::uint64_t> first;
        std::uint64_t last_step = 0;
        /// Bit N is set if the total that is N below the newest has never come.
        std::bitset<most_behind + 1> skipped;
    };

    /// Gives true if the reading is an earlier total, which counts no cars.
    static bool is_late(Zone& zone, const Baseline& baseline, Known& known,
                        const CounterReading& reading, bool is_stored);
    static void take_change(Zone& zone, const std::string& key, Known& known,
                            const CounterReading& reading, bool is_stored);

    /// The keys are those of the record's totals.
    std::map<std::string, Known> known_;
};

}  // namespace signbus::site
