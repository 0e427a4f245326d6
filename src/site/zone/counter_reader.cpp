#include <algorithm>
#include <utility>

#include "baselines.hpp"
#include "polled_counter.hpp"
#include "zone_problems.hpp"

namespace signbus::site {
namespace {

/// Takes all of a zone's counters together. So cars that came and went while nobody looked cancel
/// out, before the count is shown or is cut to the capacity.
class CounterReader final : public SourceReader {
public:
    TimePoint update(Zone& zone, const PointAccess& points, TimePoint now) override {
        match_baselines_to_config(zone);
        const auto round = read_all(zone, points, now);
        if (round.spaces) {
            zone.adjust(*round.spaces, now, round.takes_back || !overflow_is_settled_);
        }
        if (std::exchange(counted_at_, zone.counted_at()).value_or(zone.counted_at()) !=
                zone.counted_at() ||
            round.spaces) {
            for_each(zone, points, now, &PolledCounter::save_uptime);
        }
        settle_overflow(zone, round.waits, now);

        // The count is out of date until the cars that passed during an outage are counted.
        catching_up_ = round.waits && (catching_up_ || round.lost);
        Zone::SourceStatus status{.lost = catching_up_, .problem = round.problem};
        for (const auto& counter : zone.config().source.counters) {
            const Baseline& baseline = zone.record().baselines.at(counter.place);
            if (baseline.may_come_back && !status.lost && !status.problem && zone.count() &&
                !zone.record().doubt) {
                status.problem = jump_problem(baseline);
            }
            status.reads_until =
                std::max(status.reads_until, counters_[counter.place].count_window_end());
        }
        zone.set_source_status(std::move(status));
        return round.waits && !round.problem ? now + 250ms : never;
    }

    void note_whole_count(Zone& zone, const PointAccess& points, TimePoint now,
                          TimePoint counted_at) override {
        match_baselines_to_config(zone);
        for_each(zone, points, now,
                 [&](PolledCounter& counter, const PolledCounter::Context& context) {
                     counter.note_whole_count(context, counted_at);
                 });
        jump_ = {};
        overflow_since_ = never;
    }

private:
    /// What the counters give together.
    struct Round {
        std::optional<std::int64_t> spaces;
        bool takes_back = false;
        bool waits = false;
        bool lost = false;
        Problem problem;
    };

    template <class Function>
    void for_each(Zone& zone, const PointAccess& points, TimePoint now, const Function& function) {
        for (const auto& counter : zone.config().source.counters) {
            std::invoke(function, counters_[counter.place],
                        PolledCounter::Context{zone, counter, points, now});
        }
    }

    Round read_all(Zone& zone, const PointAccess& points, TimePoint now) {
        std::erase_if(counters_, [&](const auto& entry) {
            return !zone.record().baselines.contains(entry.first);
        });
        Round round;
        bool holds_steps = false;
        for_each(zone, points, now,
                 [&](PolledCounter& counter, const PolledCounter::Context& context) {
                     const auto result = counter.update(context);
                     if (result.spaces) {
                         round.spaces = round.spaces.value_or(0) + *result.spaces;
                     }
                     round.takes_back |= result.takes_back;
                     round.waits |= result.waits;
                     round.lost |= result.lost.has_value();
                     round.problem = round.problem.or_else(result.lost.value_or(Problem()));
                     holds_steps |= result.holds_step;
                     jump_ = jump_.or_else(result.jump);
                 });
        if (round.waits) {
            return round;
        }
        // Large steps count all or none. To count the entries of a whole day without its exits
        // would be far worse than to count neither.
        const auto jump = std::exchange(jump_, {});
        if (holds_steps) {
            zone.doubt(jump);
            for_each(zone, points, now,
                     [&](PolledCounter& counter, const PolledCounter::Context& context) {
                         round.spaces = round.spaces.value_or(0) + counter.release(context, !jump);
                     });
        }
        return round;
    }

    /// A count may pass its range only because one counter was read before another. It has drifted
    /// if it is still out of range when every counter has been read again.
    void settle_overflow(Zone& zone, bool waits, TimePoint now) {
        overflow_since_ = zone.clamped() ? std::min(overflow_since_, now) : never;
        overflow_is_settled_ =
            !waits && zone.clamped() && std::ranges::all_of(counters_, [&](const auto& entry) {
                return entry.second.has_been_read_since(overflow_since_);
            });
        // Until then, the step may still be taken back.
        if (overflow_is_settled_ && now > overflow_since_ + shortest_glitch_limit) {
            zone.doubt(drift_problem(zone));
        }
    }

    /// The key is the counter's place.
    std::map<std::string, PolledCounter> counters_;
    bool catching_up_ = true;
    /// The time of the count at the last update.
    std::optional<TimePoint> counted_at_;
    /// The first jump since every counter last had all its evidence.
    Problem jump_;
    TimePoint overflow_since_ = never;
    bool overflow_is_settled_ = false;
};

}  // namespace

std::unique_ptr<SourceReader> make_counter_reader() { return std::make_unique<CounterReader>(); }

}  // namespace signbus::site
