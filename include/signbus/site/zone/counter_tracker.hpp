#pragma once

#include "signbus/site/state/records.hpp"

namespace signbus::site {

/// A rise of up to this many cars is counted at its first reading.
constexpr std::int64_t few_cars = 5;

/// A wrong reading that lasts longer is no glitch, because the module may have missed cars. A
/// counter that is read slowly gets three periods.
constexpr Duration shortest_glitch_limit = 10s;

struct CounterReading {
    std::uint64_t value = 0;
    /// The counter wraps to 0 after this value.
    std::uint64_t top = UINT16_MAX;
    TimePoint at{};
    /// The period of a polled counter.
    Duration every{};

    /// How far a counter must rise, over a wrap if need be, to get from `from` to `to`.
    std::uint64_t distance(std::uint64_t from, std::uint64_t to) const {
        return to >= from ? to - from : top - from + to + 1;
    }
};

/// What a new reading of a counter means.
struct CounterChange {
    enum class Kind {
        /// The counter has risen as cars can make it rise.
        cars,
        /// No cars can explain the reading.
        jump,
        /// The counter is back where it was before its last change, which is therefore undone.
        back,
    };

    Kind kind = Kind::cars;
    /// It is negative if cars are taken back.
    std::int64_t cars = 0;
    /// The reading may also have another meaning, with other cars.
    bool doubtful = false;
};

/// The one rule by which a counter's readings become cars, for polled counters and for senders'
/// running totals. docs/reference/counting.md states the rule.
///
/// The `Baseline` holds what must outlast a restart. The tracker holds the times, and the last
/// step. Without those, a counter that comes back leaves a doubt that would otherwise have ended.
class CounterTracker {
public:
    /// The baseline must have a value, which differs from the reading. `since_saved` is the age of
    /// the zone's saved count, if that is known. It matters only for the first reading of a run.
    CounterChange explain(const Baseline& baseline, const CounterReading& reading,
                          const ZoneConfig& zone, std::optional<Duration> since_saved) const;
    /// Moves the baseline to the reading. Gives the doubt that this leaves for good, if any.
    Problem accept(Baseline& baseline, const CounterReading& reading, const CounterChange& change);
    /// Moves the baseline to a reading whose cars are in the zone's last whole count, or are lost.
    void absorb(Baseline& baseline, const CounterReading& reading, CounterChange::Kind kind);

    /// The counter was read, and still has the value of its baseline.
    void confirm(TimePoint at) { read_at_ = at; }
    /// A read has failed. The module may have restarted, so no later fall passes for a glitch.
    void interrupt() { changed_at_ = never; }
    /// The zone has got a whole count, from which no earlier car can be taken back.
    void note_whole_count(Baseline& baseline, TimePoint now);
    /// When the value of the baseline was last read. It is `never` before the first reading.
    TimePoint read_at() const { return read_at_; }

private:
    std::optional<CounterChange> explain_as_return(const Baseline& baseline,
                                                   const CounterReading& reading,
                                                   std::int64_t seconds) const;
    void move(Baseline& baseline, const CounterReading& reading, CounterChange::Kind kind);

    TimePoint read_at_ = never;
    TimePoint changed_at_ = never;
    /// The value before the last change, if that change was counted as cars.
    std::optional<std::uint64_t> stepped_from_;
    /// The value before the last change, if that change took cars back.
    std::optional<std::uint64_t> taken_back_from_;
    bool step_is_absorbed_ = false;
};

/// The change of free spaces that these cars make.
inline std::int64_t spaces_for(bool are_exits, std::int64_t cars) {
    return are_exits ? cars : -cars;
}

/// The problem of a zone whose counter has jumped and has not come back. The baseline must have a
/// `jumped_from`.
Problem jump_problem(const Baseline& baseline);

}  // namespace signbus::site
