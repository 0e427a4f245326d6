#pragma once

#include "signbus/site/zone/counter_tracker.hpp"
#include "source_reader.hpp"
#include "uptime_watch.hpp"

namespace signbus::site {

/// Follows one counter of one zone from poll to poll. It gathers the evidence that the rule in
/// `CounterTracker` needs: a second reading of a large step, the module's uptime, and a reading at
/// the moment of a whole count.
class PolledCounter {
public:
    /// What a call works on.
    struct Context {
        Zone& zone;
        const CarCounter& counter;
        const PointAccess& points;
        TimePoint now;
    };

    struct Result {
        /// The change of free spaces. It is none if no cars were counted.
        std::optional<std::int64_t> spaces;
        bool takes_back = false;
        /// Why the counter can't be read. There is no problem while its first reading is due.
        std::optional<Problem> lost;
        /// The counter needs another reading before the zone's count is up to date.
        bool waits = false;
        /// A step waits for its evidence, and then for `release`.
        bool holds_step = false;
        /// The counter has just jumped, or its module has restarted.
        Problem jump;
    };

    /// Looks at the newest reading.
    Result update(const Context& context);
    /// Ends the step that is held. Gives its change of free spaces, which is 0 unless `counts` is
    /// set.
    std::int64_t release(const Context& context, bool counts);
    void note_whole_count(const Context& context, TimePoint counted_at);
    /// Call this whenever the time of the zone's count has changed.
    void save_uptime(const Context& context) const;

    /// Until this time, a reading is taken as made at the moment of the last whole count.
    TimePoint count_window_end() const { return count_window_end_; }
    bool has_been_read_since(TimePoint time) const {
        return tracker_.read_at() != never && tracker_.read_at() >= time;
    }

private:
    struct HeldStep {
        CounterReading reading;
        /// When the step was first seen.
        TimePoint since;
        /// Two readings in a row agree.
        bool confirmed = false;
        /// The step is no glitch, so a lower reading means that cars were lost.
        bool is_real = false;
    };

    void note_no_value(const Context& context, const points::NoValue& no_value);
    Problem check_uptime(const Context& context);
    /// Asks for a reading of the uptime if the last is older than `since`.
    static bool awaits_uptime(const Context& context, TimePoint since);
    CounterChange explain(const Context& context, const CounterReading& reading) const;
    /// Takes the first reading after a gap, which brings no cars. Gives false while it waits.
    bool close_gap(const Context& context, const CounterReading& reading);
    void take_change(const Context& context, const CounterReading& reading, Result& result);
    void hold(const Context& context, const CounterReading& reading, bool is_large, Result& result);

    CounterTracker tracker_;
    UptimeWatch uptime_;
    std::optional<HeldStep> held_;
    TimePoint whole_count_at_{};
    TimePoint count_window_end_{};
    /// The first reading after an outage or a start. It is `never` until that reading.
    std::optional<TimePoint> back_at_ = never;
    /// The readings up to the first that is this new bring no cars, since the module has restarted.
    std::optional<TimePoint> restarted_at_;
    /// A client has written to the counter through the gateway.
    bool written_ = false;
};

}  // namespace signbus::site
