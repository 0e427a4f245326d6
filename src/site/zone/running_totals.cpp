#include "running_totals.hpp"

#include <algorithm>

#include "signbus/base/scalars.hpp"
#include "zone_problems.hpp"

namespace signbus::site {
namespace {

/// A sender repeats a message for about this long.
constexpr Duration longest_retry = 1min;

std::string key_of(const RunningTotal& total) { return total.rule + '\n' + total.origin; }

/// A sender does not say how wide its total is, so this gives the narrowest top that fits.
std::uint64_t top_for(std::uint64_t value) {
    if (value <= UINT16_MAX) {
        return UINT16_MAX;
    }
    return value <= UINT32_MAX ? UINT32_MAX : UINT64_MAX;
}

/// A live message with the old total shows that the outage has brought no cars.
void end_outage(Zone& zone, const std::string& key) {
    using Gap = Baseline::Gap;
    if (zone.record().totals.at(key).is_in_outage()) {
        auto& gap = zone.edit().totals.at(key).gap;
        gap = gap == Gap::outage ? Gap::none : Gap::whole_count;
    }
}

}  // namespace

void RunningTotals::check_room(const Zone& zone, const RunningTotal& total) {
    const auto& totals = zone.record().totals;
    if (totals.size() >= max_totals && !totals.contains(key_of(total))) {
        throw Error(
            Reason::bad_value,
            "zone {} has {} running totals already, and can't also take {}; give it fewer topics",
            quote(zone.name()), max_totals, total.name);
    }
}

void RunningTotals::forget_removed(Zone& zone) {
    const auto is_removed = [&](const auto& entry) {
        return !zone.config().senders.total_rules.contains(
            entry.first.substr(0, entry.first.find('\n')));
    };
    const auto& totals = zone.record().totals;
    if (const auto removed = std::ranges::find_if(totals, is_removed); removed != totals.end()) {
        zone.doubt(needs_recount(
            ProblemCode::cars_missed,
            fmt::format("the counter {} has been changed or removed since the last whole count",
                        removed->second.name)));
        std::erase_if(zone.edit().totals, is_removed);
    }
}

bool RunningTotals::take(Zone& zone, const SenderReport& report, const RunningTotal& total,
                         const Clock& clock) {
    std::erase_if(known_,
                  [&](const auto& entry) { return !zone.record().totals.contains(entry.first); });
    const auto key = key_of(total);
    const auto now = clock.now();
    Known& known = known_[key];
    const auto reading_top = top_for(std::max(total.value, known.first.value_or(0)));
    if (const auto before_first = CounterReading{.top = reading_top}.distance(
            total.value, known.first.value_or(total.value));
        total.is_a_car && !report.is_stored && before_first > 0 && before_first <= most_behind) {
        zone.doubt(needs_recount(ProblemCode::cars_missed,
                                 fmt::format("the first messages of the counter {} came out of "
                                             "order, so cars may have been missed",
                                             total.name)));
    }
    if (!known.order.is_newest(report.time, clock)) {
        return false;
    }
    known.heard_at = report.is_stored ? known.heard_at : now;
    const auto found = zone.record().totals.find(key);
    if (found == zone.record().totals.end()) {
        zone.edit().totals[key] = {.value = total.value,
                                   .name = total.name,
                                   .wiring = report.sender,
                                   .counts_exits = total.counts_exits};
        known.tracker.confirm(now);
        known.first = total.value;
        const bool is_a_car = total.is_a_car && !report.is_stored && total.value > 0;
        zone.adjust(is_a_car ? spaces_for(total.counts_exits, 1) : 0, now);
        return true;
    }
    const Baseline& baseline = found->second;
    const CounterReading reading{total.value,
                                 top_for(std::max(total.value, baseline.value.value_or(0))), now};
    if (reading.value != baseline.value) {
        if (is_late(zone, baseline, known, reading, report.is_stored)) {
            return false;
        }
        take_change(zone, key, known, reading, report.is_stored);
        return true;
    }
    // A regular report shows that no car has passed. The message of a car may only have come twice.
    if (!total.is_a_car && !report.is_stored) {
        known.tracker.confirm(now);
        zone.edit().totals.at(key).gap = Baseline::Gap::none;
    }
    if (!report.is_stored) {
        end_outage(zone, key);
        zone.renew(now);
    }
    return false;
}

bool RunningTotals::is_late(Zone& zone, const Baseline& baseline, Known& known,
                            const CounterReading& reading, bool is_stored) {
    const auto newest = baseline.value.value_or(0);
    const auto behind = reading.distance(reading.value, newest);
    // A total that has fallen by half or more may have started again from 0.
    const bool may_be_restart = reading.value < newest && reading.value <= behind;
    if (behind > most_behind || (may_be_restart && behind > few_cars) ||
        baseline.jumped_from == reading.value) {
        return false;
    }
    // The last step may also have been a glitch, which the total has now come back from.
    const bool undoes_large_step =
        known.last_step > few_cars && behind <= known.last_step && behind + 2 >= known.last_step;
    const bool was_skipped = known.skipped.test(behind);
    const auto rose_at =
        known.tracker.read_at() != never ? known.tracker.read_at() : zone.counted_at();
    const bool is_retry = is_stored || reading.at <= rose_at + longest_retry;
    known.skipped.reset(behind);
    if (undoes_large_step || (!was_skipped && (may_be_restart || !is_retry))) {
        zone.doubt(
            jump_problem({.value = reading.value, .name = baseline.name, .jumped_from = newest}));
    }
    return true;
}

void RunningTotals::take_change(Zone& zone, const std::string& key, Known& known,
                                const CounterReading& reading, bool is_stored) {
    const Baseline before = zone.record().totals.at(key);
    const auto change = known.tracker.explain(before, reading, zone.config(), zone.age(reading.at));
    zone.doubt(known.tracker.accept(zone.edit().totals.at(key), reading, change));
    zone.edit().totals.at(key).gap = Baseline::Gap::none;
    // One car is the car of this message, unless the message may have waited.
    const bool is_after_count = before.gap == Baseline::Gap::whole_count ||
                                before.gap == Baseline::Gap::whole_count_in_outage;
    const bool may_have_waited = is_stored || before.gap == Baseline::Gap::whole_count_in_outage;
    if (is_after_count && change.cars > (may_have_waited ? 0 : 1)) {
        zone.doubt(needs_recount(ProblemCode::cars_missed,
                                 fmt::format("the counter {} has risen by {}, and those cars may "
                                             "have passed before the last whole count",
                                             before.name, change.cars)));
    }
    // The exits of the same report may bring the count back into its range.
    const bool is_same_moment = reading.at < zone.counted_at() + 1s;
    zone.adjust(spaces_for(before.counts_exits, change.cars), reading.at,
                is_same_moment || change.kind == CounterChange::Kind::back);

    const bool has_risen = change.kind == CounterChange::Kind::cars;
    known.last_step = has_risen ? change.cars : 0;
    const auto shift =
        has_risen ? std::min<std::size_t>(known.last_step, most_behind + 1) : most_behind + 1;
    known.skipped <<= shift;
    for (std::size_t behind = 1; has_risen && behind < shift; ++behind) {
        known.skipped.set(behind);
    }
}

void RunningTotals::note_whole_count(Zone& zone, TimePoint now) {
    if (!zone.record().totals.empty()) {
        for (auto& [key, baseline] : zone.edit().totals) {
            Known& known = known_[key];
            known.tracker.note_whole_count(baseline, now);
            known.heard_at = now;
            known.first.reset();
        }
    }
}

bool RunningTotals::await_totals_of(Zone& zone, const std::string& sender) {
    using Gap = Baseline::Gap;
    bool found = false;
    for (auto& [key, baseline] : zone.edit().totals) {
        if (baseline.wiring == sender) {
            found = true;
            baseline.gap = baseline.gap == Gap::none || baseline.gap == Gap::outage
                               ? Gap::outage
                               : Gap::whole_count_in_outage;
        }
    }
    return found;
}

TimePoint RunningTotals::next_expiry(const Zone& zone, TimePoint now) {
    const auto life = zone.config().stale_after;
    auto due = never;
    for (const auto& [key, baseline] : zone.record().totals) {
        auto& heard_at = known_[key].heard_at;
        heard_at = heard_at.value_or(now);
        due = life > 0s && *heard_at + life > now ? std::min(due, *heard_at + life) : due;
    }
    return due;
}

Problem RunningTotals::problem(const Zone& zone, TimePoint now) const {
    const auto life = zone.config().stale_after;
    for (const auto& [key, baseline] : zone.record().totals) {
        if (baseline.may_come_back) {
            return jump_problem(baseline);
        }
        if (baseline.is_in_outage()) {
            return {ProblemCode::cars_missed,
                    fmt::format("the counter {} has been offline; wait for its next total, which "
                                "brings the cars that were missed",
                                baseline.name)};
        }
        const auto known = known_.find(key);
        if (life > 0s && known != known_.end() &&
            known->second.heard_at.value_or(now) + life <= now) {
            return {ProblemCode::count_stale,
                    fmt::format("the counter {} has been silent for {}; check that sender",
                                baseline.name, describe(life))};
        }
    }
    return {};
}

}  // namespace signbus::site
