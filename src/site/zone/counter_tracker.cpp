#include "signbus/site/zone/counter_tracker.hpp"

#include <algorithm>

#include "zone_problems.hpp"

namespace signbus::site {
namespace {

using ChangeKind = CounterChange::Kind;

/// A module may collect this many cars before it shows them. After that, a lane takes at most one
/// car a second.
constexpr std::int64_t default_max_step = 50;
/// Nearly every restart ends at 0, so a wrap that ends at 0 may bring only this many cars.
constexpr std::int64_t cars_to_zero = 10;
/// The most times that a zone can have filled while its counters were not read.
constexpr std::int64_t most_turnovers = 20;
/// This many real cars may pass during a glitch.
constexpr std::uint64_t cars_in_a_glitch = 2;

Duration longest_glitch(Duration every) { return std::max(shortest_glitch_limit, every * 3); }

/// A restart from near the top looks like a wrap, so a wrap may bring no more than the zone holds.
std::int64_t wrap_limit(std::uint64_t reading, std::int64_t step, std::int64_t seconds,
                        std::int64_t spaces) {
    return reading == 0 ? std::min(step, cars_to_zero)
                        : std::max(step, std::min(step + seconds, spaces));
}

bool at_most(std::uint64_t rise, std::int64_t limit) {
    return rise <= static_cast<std::uint64_t>(limit);
}

}  // namespace

CounterChange CounterTracker::explain(const Baseline& baseline, const CounterReading& reading,
                                      const ZoneConfig& zone,
                                      std::optional<Duration> since_saved) const {
    const std::int64_t spaces = std::max<std::int64_t>(zone.capacity, default_max_step);
    const std::int64_t most_seconds = spaces * most_turnovers;
    const bool is_first = read_at_ == never;
    const auto unread_for = is_first ? since_saved : reading.at - read_at_;
    const std::int64_t seconds =
        unread_for ? std::clamp<std::int64_t>(*unread_for / 1s, 0, most_seconds) : most_seconds;

    const auto value = baseline.value.value_or(0);
    const auto rise = reading.distance(value, reading.value);
    const bool wraps = reading.value < value;
    const std::optional<std::int64_t> max_step = zone.source.max_step;
    const auto step = max_step.value_or(default_max_step);
    // A larger rise than `sure` is still the best guess, up to `most`. After a jump it is more
    // likely a module that gives 0 while it starts, and then the count that it had kept.
    const auto sure = step + seconds;
    const auto generous_seconds = is_first ? most_seconds : seconds;
    auto most = baseline.jumped_from ? sure : max_step.value_or(spaces) + generous_seconds;
    most = wraps ? wrap_limit(reading.value, step, generous_seconds, spaces) : most;

    // A new counter that is set to just below its top also wraps back to where it came from.
    const bool wraps_from_preset = wraps && at_most(rise, most) && baseline.jumped_from == 0U &&
                                   (reading.value > 0 || !baseline.may_come_back);
    // Once a whole count has settled a jump, a second jump is a new one, wherever it ends.
    const bool is_new_jump =
        baseline.jumped_from && !baseline.may_come_back && !at_most(rise, most);
    if (!wraps_from_preset && !is_new_jump) {
        if (const auto back = explain_as_return(baseline, reading, seconds)) {
            return *back;
        }
    }
    if (!at_most(rise, most)) {
        return {ChangeKind::jump};
    }
    const bool is_nearer_the_old_value =
        baseline.jumped_from && !wraps_from_preset &&
        reading.distance(*baseline.jumped_from, reading.value) < rise;
    return {ChangeKind::cars, static_cast<std::int64_t>(rise),
            !at_most(rise, sure) || is_nearer_the_old_value};
}

std::optional<CounterChange> CounterTracker::explain_as_return(const Baseline& baseline,
                                                               const CounterReading& reading,
                                                               std::int64_t seconds) const {
    const auto before = baseline.jumped_from ? baseline.jumped_from : stepped_from_;
    if (!before || reading.distance(*before, reading.value) > cars_in_a_glitch) {
        return std::nullopt;
    }
    const auto value = baseline.value.value_or(0);
    const auto since = static_cast<std::int64_t>(reading.distance(*before, reading.value));
    const bool is_recent =
        changed_at_ != never && reading.at - changed_at_ <= longest_glitch(reading.every);
    if (!baseline.jumped_from) {
        const auto step = static_cast<std::int64_t>(reading.distance(*before, value));
        // A counter that has held a value and then falls to 0 has most likely restarted.
        if (!is_recent || since >= step || (reading.value == 0 && read_at_ != changed_at_)) {
            return std::nullopt;
        }
        return {{ChangeKind::back, step_is_absorbed_ ? 0 : since - step,
                 step_is_absorbed_ || since > 0 || reading.value == 0}};
    }
    const auto rise = reading.distance(value, reading.value);
    const bool is_glitch = is_recent && baseline.may_come_back;
    if (at_most(rise, few_cars + (since > 0 ? seconds : 0)) && (!is_glitch || since > 0)) {
        return std::nullopt;
    }
    const bool may_be_restart = value < *before && at_most(reading.value, few_cars + seconds);
    return {{ChangeKind::back, since, !is_glitch || may_be_restart}};
}

Problem CounterTracker::accept(Baseline& baseline, const CounterReading& reading,
                               const CounterChange& change) {
    Problem doubt;
    if (change.kind == ChangeKind::cars && baseline.may_come_back) {
        doubt = jump_problem(baseline);
    } else if (change.doubtful) {
        doubt = needs_recount(
            ProblemCode::counter_jumped,
            fmt::format("the counter {} went from {} {}to {}, so cars may have been missed or "
                        "counted wrongly",
                        baseline.name, baseline.value.value_or(0),
                        change.kind == ChangeKind::back ? "back " : "", reading.value));
    }
    move(baseline, reading, change.kind);
    baseline.may_come_back = change.kind == ChangeKind::jump;
    step_is_absorbed_ = false;
    return doubt;
}

void CounterTracker::absorb(Baseline& baseline, const CounterReading& reading,
                            CounterChange::Kind kind) {
    move(baseline, reading, kind);
    baseline.may_come_back = false;
    step_is_absorbed_ = true;
}

void CounterTracker::note_whole_count(Baseline& baseline, TimePoint now) {
    using Gap = Baseline::Gap;
    baseline.gap = baseline.is_in_outage() ? Gap::whole_count_in_outage : Gap::whole_count;
    // The fall may have been the glitch. Its cars are in the whole count, and must not count again.
    if (taken_back_from_ && (changed_at_ == never || now <= changed_at_ + shortest_glitch_limit)) {
        baseline.jumped_from = taken_back_from_;
    }
    baseline.may_come_back = false;
    step_is_absorbed_ = true;
}

void CounterTracker::move(Baseline& baseline, const CounterReading& reading,
                          CounterChange::Kind kind) {
    // One glitch may give several wrong values.
    const bool goes_on = kind == ChangeKind::jump && baseline.may_come_back;
    if (!goes_on) {
        baseline.jumped_from = kind == ChangeKind::jump ? baseline.value : std::nullopt;
        changed_at_ = reading.at;
    }
    taken_back_from_ = kind == ChangeKind::back && stepped_from_ ? baseline.value : std::nullopt;
    stepped_from_ = kind == ChangeKind::cars ? baseline.value : std::nullopt;
    baseline.value = reading.value;
    read_at_ = reading.at;
}

Problem jump_problem(const Baseline& baseline) {
    return needs_recount(
        ProblemCode::counter_jumped,
        fmt::format("the counter {} jumped from {} to {}, so cars may have been missed",
                    baseline.name, baseline.jumped_from.value_or(0), baseline.value.value_or(0)));
}

}  // namespace signbus::site
