#include <algorithm>

#include "signbus/base/log.hpp"
#include "source_reader.hpp"

namespace signbus::site {
namespace {

/// A restart from near the top looks like a wrap, so a wrap may bring only a few cars.
constexpr std::int64_t few_cars = 50;
/// Nearly every restart ends at 0, so a wrap to 0 may bring even fewer cars.
constexpr std::int64_t cars_to_zero = 10;
/// The most times that the zone can have filled while its counters were not read.
constexpr std::int64_t most_turnovers = 20;

/// How many cars a counter may have seen since its baseline.
struct StepLimits {
    std::int64_t rise = 0;
    std::int64_t wrap = 0;
    std::int64_t wrap_to_zero = 0;
};

/// `away` is for how long the counters weren't read, if that is known. A lane takes at most a car
/// a second.
StepLimits step_limits(const ZoneConfig& zone, Duration every, std::optional<Duration> away) {
    const std::int64_t full = std::max<std::int64_t>(zone.capacity, few_cars);
    const std::int64_t more =
        away ? std::min(*away / 1s, full * most_turnovers) : full * most_turnovers;
    const std::optional<std::int64_t> step = zone.source.max_step;
    const auto wrap = step.value_or(few_cars + (every / 1s));
    return {step.value_or(full + (every / 1s)) + more, std::max(wrap, std::min(wrap + more, full)),
            away == 0s ? std::min(wrap, cars_to_zero) : 0};
}

/// Gives none if the change is too large to be cars.
std::optional<std::int64_t> cars_since(const Baseline& baseline, std::uint32_t value, int bits,
                                       const StepLimits& limits, bool restarted) {
    const std::int64_t rise = std::int64_t{value} - baseline.value;
    if (rise >= 0) {
        // A module may give 0 while it starts, and then the count that it had kept.
        return rise <= (baseline.restarted ? limits.wrap : limits.rise) ? std::optional(rise)
                                                                        : std::nullopt;
    }
    const auto cars = rise + (std::int64_t{1} << bits);
    return !restarted && cars <= (value == 0 ? limits.wrap_to_zero : limits.wrap)
               ? std::optional(cars)
               : std::nullopt;
}

/// Takes all of a zone's counters together, so that cars which came and went while nobody looked
/// cancel out before the count is held within the capacity.
class CounterReader final : public SourceReader {
public:
    TimePoint update(Zone& zone, const FindPoint& find, TimePoint now) override {
        const auto& counters = zone.config().source.counters;
        forget_others(zone);
        Zone::SourceStatus source_status{.lost = false};
        bool ready = true;
        for (const auto& counter : counters) {
            const auto reading = find(counter.point);
            if (reading.no_value != nullptr && !reading.no_value->keeps_last_value &&
                !source_status.problem) {
                source_status = {true, source_problem(counter.point, *reading.no_value)};
            }
            ready &= reading.no_value == nullptr && prepare(zone, counter, reading, find);
        }
        if (source_status.lost) {
            lost_at_ = std::min(lost_at_, now);
        } else if (ready && zone.count()) {
            count(zone, find, now);
        }
        // The count is out of date until the cars that passed during the outage are counted.
        source_status.lost |= !ready && (!has_counted_ || lost_at_ != never);
        zone.set_source_status(std::move(source_status));
        return never;
    }

private:
    static std::uint32_t raw(const points::Reading& reading) {
        const auto value =
            static_cast<std::uint32_t>(static_cast<std::int64_t>(reading.values.front()));
        return reading.point->width() == 1 ? low_word(value) : value;
    }

    static std::optional<points::Reading> uptime_of(const CarCounter& counter,
                                                    const FindPoint& find) {
        return counter.uptime ? std::optional(find(*counter.uptime)) : std::nullopt;
    }

    /// Drops the baselines of counters that left the config. If such a counter comes back, it has
    /// seen cars that the count does not hold.
    static void forget_others(Zone& zone) {
        const auto& counters = zone.config().source.counters;
        const auto is_other = [&](const auto& baseline) {
            return std::ranges::count(counters, baseline.first, &CarCounter::place) == 0;
        };
        if (std::ranges::any_of(zone.record().baselines, is_other)) {
            std::erase_if(zone.edit().baselines, is_other);
        }
    }

    /// Gives the counter a baseline if it has none. False while a fall in it waits for a reading of
    /// the uptime that is at least as new.
    bool prepare(Zone& zone, const CarCounter& counter, const points::Reading& reading,
                 const FindPoint& find) {
        const auto baseline = zone.record().baselines.find(counter.place);
        if (baseline == zone.record().baselines.end()) {
            if (zone.count()) {
                zone.edit().baselines[counter.place] = {raw(reading), note_uptime(counter, find)};
            }
            return true;
        }
        const auto uptime = uptime_of(counter, find);
        if (!uptime || raw(reading) >= baseline->second.value) {
            fell_at_.erase(counter.place);
            return true;
        }
        const auto fell_at = fell_at_.try_emplace(counter.place, reading.at).first->second;
        return uptime->no_value != nullptr ? !uptime->no_value->read_pending
                                           : uptime->at >= fell_at;
    }

    std::optional<double> note_uptime(const CarCounter& counter, const FindPoint& find) {
        if (const auto uptime = uptime_of(counter, find); uptime && uptime->no_value == nullptr) {
            // The uptime may be read before the counter, so its fall is kept until the counter is
            // read.
            auto& seen = uptimes_[counter.place];
            seen.fell_at = seen.value > uptime->values.front() ? uptime->at : seen.fell_at;
            seen.value = uptime->values.front();
            return seen.value;
        }
        return std::nullopt;
    }

    void count(Zone& zone, const FindPoint& find, TimePoint now) {
        const auto away =
            has_counted_ ? std::optional(now - std::min(now, lost_at_)) : std::nullopt;
        std::int64_t change = 0;
        for (const auto& counter : zone.config().source.counters) {
            const auto reading = find(counter.point);
            const auto baseline = zone.record().baselines.at(counter.place);
            if (!uptimes_.contains(counter.place) && baseline.uptime) {
                uptimes_[counter.place].value = *baseline.uptime;
            }
            const auto uptime = note_uptime(counter, find);
            const bool restarted = take_restart(counter, reading.at);
            const auto value = raw(reading);
            if (value == baseline.value) {
                continue;
            }
            const auto cars =
                cars_since(baseline, value, reading.point->width() * 16,
                           step_limits(zone.config(), reading.point->every, away), restarted);
            zone.edit().baselines[counter.place] = {value, uptime, !cars && value < baseline.value};
            change += cars.value_or(0) * (counter.counts_exits ? 1 : -1);
            if (!cars) {
                note_jump(zone, counter, baseline.value, value);
            }
        }
        if (change != 0) {
            zone.adjust(static_cast<int>(std::clamp<std::int64_t>(change, -INT32_MAX, INT32_MAX)),
                        now);
        }
        has_counted_ = true;
        lost_at_ = never;
    }

    bool take_restart(const CarCounter& counter, TimePoint read_at) {
        const auto seen = uptimes_.find(counter.place);
        if (seen == uptimes_.end() || !seen->second.fell_at) {
            return false;
        }
        if (read_at >= *seen->second.fell_at) {
            seen->second.fell_at.reset();
        }
        return true;
    }

    static void note_jump(Zone& zone, const CarCounter& counter, std::uint32_t from,
                          std::uint32_t to) {
        zone.doubt(
            {ProblemCode::counter_jumped,
             fmt::format("the counter {} went from {} to {}, which was taken for {} and not for "
                         "cars; some may "
                         "have been missed, so check the count and give it with zone.set",
                         counter.point.name, from, to, to < from ? "a restart" : "a fault")});
    }

    struct Uptime {
        double value = 0;
        std::optional<TimePoint> fell_at;
    };

    bool has_counted_ = false;
    TimePoint lost_at_ = never;
    // These are keyed by each counter's place.
    std::map<std::string, TimePoint> fell_at_;
    std::map<std::string, Uptime> uptimes_;
};

}  // namespace

std::unique_ptr<SourceReader> make_counter_reader() { return std::make_unique<CounterReader>(); }

}  // namespace signbus::site
