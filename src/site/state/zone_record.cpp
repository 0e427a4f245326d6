#include <algorithm>
#include <utility>

#include "signbus/site/state/records.hpp"

namespace signbus::site {
namespace {

const Names& gap_names() {
    static const Names names{"none", "whole_count", "moved", "outage", "whole_count_in_outage"};
    return names;
}

/// A value from 2^63 on is saved as a negative number.
Value counter_value(std::optional<std::uint64_t> value) { return value; }

std::optional<std::uint64_t> read_counter_value(const Value& saved) {
    return saved.is_null() ? std::nullopt
                           : std::optional(static_cast<std::uint64_t>(saved.integer()));
}

Value baselines_value(const std::map<std::string, Baseline>& baselines) {
    Object all;
    for (const auto& [place, baseline] : baselines) {
        const auto& [value, uptime, name, wiring, counts_exits, jumped_from, may_come_back, gap] =
            baseline;
        all.push_back({place, Object{{"value", counter_value(value)},

                                     {"name", name},
                                     {"wiring", wiring},
                                     {"exits", counts_exits},
                                     {"jumped_from", counter_value(jumped_from)},
                                     {"may_come_back", may_come_back},
                                     {"gap", gap_names().at(static_cast<std::size_t>(gap))}}});
        if (uptime) {
            all.back().value.set("uptime", uptime->value);
            all.back().value.set("uptime_lag", uptime->lag);
            all.back().value.set("uptime_in_seconds", uptime->in_seconds);
            all.back().value.set("uptime_age_known", uptime->age_known);
        }
    }
    return all;
}

std::map<std::string, Baseline> read_baselines(const Value& saved, bool has_rebooted) {
    std::map<std::string, Baseline> all;
    for (const auto& [place, one] : saved.members()) {
        auto& [value, uptime, name, wiring, counts_exits, jumped_from, may_come_back, gap] =
            all[place];
        value = read_counter_value(one["value"]);
        if (!one["uptime"].is_null()) {
            const bool age_known = one["uptime_age_known"].is_true();
            const bool has_lag = !one["uptime_lag"].is_null() && (age_known || !has_rebooted);
            uptime = {one["uptime"].number(),
                      has_lag ? std::optional(one["uptime_lag"].number()) : std::nullopt, age_known,
                      one["uptime_in_seconds"].is_true()};
        }
        wiring = one["wiring"].text();
        name = one["name"].text();
        counts_exits = one["exits"].is_true();
        // Release 0.2 saved only that the counter had restarted, and not its value before that.
        jumped_from = one["restarted"].is_true() ? value : read_counter_value(one["jumped_from"]);
        may_come_back = one["may_come_back"].is_true();
        if (const Value* saved_gap = one.find("gap")) {
            gap = static_cast<Baseline::Gap>(read_choice(*saved_gap, gap_names()));
        }
    }
    return all;
}

const Names& closure_names() {
    static const Names names{"open", "until_stale", "until_opened"};
    return names;
}

Value bays_value(const std::map<std::string, ReportedBay>& bays) {
    Object all;
    for (const auto& [id, bay] : bays) {
        const auto& [taken, lost, changed] = bay;
        all.push_back({id, List{taken, lost, changed ? Value(to_epoch_ms(*changed)) : Value()}});
    }
    return all;
}

std::map<std::string, ReportedBay> read_bays(const Value& saved) {
    std::map<std::string, ReportedBay> all;
    for (const auto& [id, one] : saved.members()) {
        const auto& fields = one.items();
        all[id] = {fields.at(0).is_true(), fields.at(1).is_true(),
                   fields.at(2).is_null() ? std::nullopt
                                          : std::optional(from_epoch_ms(fields.at(2).integer()))};
    }
    return all;
}

}  // namespace

bool is_timed(const ZoneRecord& record) {
    return record.has_age() && (record.age_known || record.held);
}

void restore_held(ZoneRecord& record, TimePoint now, WallTime wall) {
    if (const auto counted = std::exchange(record.held, std::nullopt)) {
        const auto counted_at = now - (wall - *counted);
        record.age_known = counted_at < record.counted_at + clock_tolerance;
        record.counted_at = std::min(record.counted_at, counted_at);
    }
}

bool is_saved_as(const ZoneRecord& saved, const ZoneRecord& record, TimePoint /*now*/, bool exact) {
    const auto lag = record.counted_at - saved.counted_at;
    const bool is_as_old =
        !record.has_age() || lag == 0s || (!exact && lag > 0s && lag < record.slack);
    if (saved.count != record.count || !is_as_old ||
        saved.refusal.empty() != record.refusal.empty()) {
        return false;
    }
    // Every field that is not named here must be equal, so a new field is compared too.
    ZoneRecord tolerated = record;
    tolerated.counted_at = saved.counted_at;
    tolerated.slack = saved.slack;
    tolerated.refusal = saved.refusal;
    return tolerated == saved;
}

Value to_value(const ZoneRecord& record, TimePoint now) {
    // A new field stops this line from compiling, so that it cannot be forgotten here.
    const auto& [count, counted_at, slack, age_known, held, clamped, mode, level, sequences,
                 changes, baselines, totals, bays, offline_senders, closure, changed, doubt,
                 reset_minute, refusal] = record;

    Value saved = Object{{"count", count && !count->occupied ? Value(count->spaces) : Value()},
                         {"age", record.has_age() ? to_milliseconds(now - counted_at) / 1000 : 0},
                         {"age_known", age_known},
                         {"clamped", clamped},
                         {"sequence", sequences.front()},
                         {"mode", zone_mode_names().at(static_cast<std::size_t>(mode))},
                         {"level", zone_state_names().at(static_cast<std::size_t>(level))}};
    if (count && count->occupied) {
        saved.set("occupied", count->spaces);
    }
    if (held) {
        saved.set("counted_ms", to_epoch_ms(*held));
    }
    if (!refusal.empty()) {
        saved.set("refusal", refusal);
    }
    const auto more = std::span(sequences).subspan(1);
    if (std::ranges::any_of(more, [](int sequence) { return sequence != 0; })) {
        saved.set("more_sequences", list_of(more));
    }
    if (changes != ZoneRecord{}.changes) {
        saved.set("changes", list_of(changes));
    }
    if (!baselines.empty()) {
        saved.set("baselines", baselines_value(baselines));
    }
    if (!totals.empty()) {
        saved.set("totals", baselines_value(totals));
    }
    if (!bays.empty()) {
        saved.set("bays", bays_value(bays));
    }
    if (!offline_senders.empty()) {
        saved.set("offline", list_of(offline_senders));
    }
    if (closure != SenderClosure::open) {
        saved.set("closed", closure_names().at(static_cast<std::size_t>(closure)));
    }
    if (changed) {
        saved.set("changed_ms", to_epoch_ms(*changed));
    }
    if (reset_minute != 0) {
        saved.set("reset_minute", reset_minute);
    }
    if (doubt) {
        saved.set("doubt", doubt.message());
        saved.set("doubt_code", name(doubt.code()));
    }
    return saved;
}

bool read(const Value& saved, const LoadTime& load_time, const std::string& /*name*/,
          ZoneRecord& record) {
    // A new field stops this line from compiling, so that it cannot be forgotten here.
    auto& [count, counted_at, slack, age_known, held, clamped, mode, level, sequences, changes,
           baselines, totals, bays, offline_senders, closure, changed, doubt, reset_minute,
           refusal] = record;
    mode = static_cast<ZoneMode>(read_choice(saved["mode"], zone_mode_names()));
    level = static_cast<ZoneState>(read_choice(saved["level"], zone_state_names()));
    refusal = saved["refusal"].text();
    sequences.front() = low_word(saved["sequence"].integer());
    const auto& more = saved["more_sequences"].items();
    for (std::size_t index = 0; index < std::min(more.size(), max_adjust_slots); ++index) {
        sequences.at(1 + index) = low_word(more[index].integer());
    }
    const auto& saved_changes = saved["changes"].items();
    for (std::size_t index = 0; index < std::min(saved_changes.size(), changes.size()); ++index) {
        changes.at(index) = low_word(saved_changes[index].integer());
    }
    baselines = read_baselines(saved["baselines"], !load_time.elapsed);
    totals = read_baselines(saved["totals"], !load_time.elapsed);
    bays = read_bays(saved["bays"]);
    for (const auto& sender : saved["offline"].items()) {
        offline_senders.insert(sender.text());
    }
    if (const Value* closed = saved.find("closed")) {
        closure = static_cast<SenderClosure>(read_choice(*closed, closure_names()));
    }
    if (const Value* date = saved.find("changed_ms")) {
        changed = from_epoch_ms(date->integer());
    }
    reset_minute = saved["reset_minute"].integer();
    if (const auto& message = saved["doubt"].text(); !message.empty()) {
        // Release 0.2 saved no code, because only a counter could cause a doubt.
        doubt = {
            find_problem_code(saved["doubt_code"].text()).value_or(ProblemCode::counter_jumped),
            message};
    }
    // The limit is far beyond any count that a client or a point can give, and keeps sums in range.
    constexpr std::int64_t max_spaces = 1'000'000'000'000;
    const bool occupied = !saved["occupied"].is_null();
    if (const Value& spaces = saved[occupied ? "occupied" : "count"]; !spaces.is_null()) {
        count = {std::clamp(spaces.integer(), -max_spaces, max_spaces), occupied};
    }
    if (!record.has_age()) {
        return true;
    }
    clamped = saved["clamped"].is_true();
    const bool age_was_known = saved["age_known"].is_true();
    const auto age = from_seconds(saved["age"].number());
    age_known = age_was_known && load_time.elapsed;
    counted_at = load_time.now - age - load_time.elapsed.value_or(0s);
    if (const Value* counted = saved.find("counted_ms")) {
        held = from_epoch_ms(counted->integer());
    } else if (age_was_known && !load_time.elapsed && load_time.written) {
        held = *load_time.written - age;
    }
    return held || age_known == age_was_known;
}

}  // namespace signbus::site
