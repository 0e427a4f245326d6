#include <algorithm>
#include <utility>

#include "signbus/site/state/records.hpp"

namespace signbus::site {

bool is_timed(const ZoneRecord& record) {
    return record.count && (record.age_known || record.held);
}

void restore_held(ZoneRecord& record, TimePoint now, WallTime wall) {
    if (const auto counted = std::exchange(record.held, std::nullopt)) {
        const auto counted_at = now - (wall - *counted);
        record.age_known = counted_at < record.counted_at + clock_tolerance;
        record.counted_at = std::min(record.counted_at, counted_at);
    }
}

bool is_saved_as(const ZoneRecord& saved, const ZoneRecord& record, TimePoint /*now*/, bool exact) {
    const auto plain = [](const ZoneRecord& one) {
        return std::tie(one.count, one.age_known, one.held, one.clamped, one.mode, one.level,
                        one.sequences, one.changes, one.baselines, one.doubt);
    };
    const auto lag = record.counted_at - saved.counted_at;
    return plain(saved) == plain(record) && saved.refusal.empty() == record.refusal.empty() &&
           (!record.count || lag == 0s || (!exact && lag > 0s && lag < record.slack));
}

Value to_value(const ZoneRecord& record, TimePoint now) {
    const auto& count = record.count;
    Value saved = Object{{"count", count && !count->occupied ? Value(count->spaces) : Value()},
                         {"age", count ? to_milliseconds(now - record.counted_at) / 1000 : 0},
                         {"age_known", record.age_known},
                         {"clamped", record.clamped},
                         {"sequence", record.sequences.front()},
                         {"mode", zone_mode_names().at(static_cast<std::size_t>(record.mode))},
                         {"level", zone_state_names().at(static_cast<std::size_t>(record.level))}};
    if (count && count->occupied) {
        saved.set("occupied", count->spaces);
    }
    if (record.held) {
        saved.set("counted_ms", to_epoch_ms(*record.held));
    }
    if (!record.refusal.empty()) {
        saved.set("refusal", record.refusal);
    }
    const auto more = std::span(record.sequences).subspan(1);
    if (std::ranges::any_of(more, [](int sequence) { return sequence != 0; })) {
        saved.set("more_sequences", list_of(more));
    }
    if (record.changes != ZoneRecord{}.changes) {
        saved.set("changes", list_of(record.changes));
    }
    Object baselines;
    for (const auto& [place, one] : record.baselines) {
        baselines.push_back(
            {place,
             Object{{"value", one.value}, {"uptime", one.uptime}, {"restarted", one.restarted}}});
    }
    if (!baselines.empty()) {
        saved.set("baselines", std::move(baselines));
    }
    if (!record.doubt.empty()) {
        saved.set("doubt", record.doubt);
    }
    return saved;
}

bool read(const Value& saved, const LoadTime& load_time, const std::string& /*name*/,
          ZoneRecord& record) {
    record.mode = static_cast<ZoneMode>(read_choice(saved["mode"], zone_mode_names()));
    record.level = static_cast<ZoneState>(read_choice(saved["level"], zone_state_names()));
    record.refusal = saved["refusal"].text();
    record.sequences.front() = low_word(saved["sequence"].integer());
    const auto& more = saved["more_sequences"].items();
    for (std::size_t index = 0; index < std::min(more.size(), max_adjust_slots); ++index) {
        record.sequences.at(1 + index) = low_word(more[index].integer());
    }
    const auto& changes = saved["changes"].items();
    for (std::size_t index = 0; index < std::min(changes.size(), record.changes.size()); ++index) {
        record.changes.at(index) = low_word(changes[index].integer());
    }
    for (const auto& [place, one] : saved["baselines"].members()) {
        record.baselines[place] = {
            static_cast<std::uint32_t>(one["value"].integer()),
            one["uptime"].is_null() ? std::nullopt : std::optional(one["uptime"].number()),
            one["restarted"].is_true()};
    }
    record.doubt = saved["doubt"].text();
    const bool occupied = !saved["occupied"].is_null();
    if (!occupied && saved["count"].is_null()) {
        return true;
    }
    record.count = {saved[occupied ? "occupied" : "count"].integer(), occupied};
    record.clamped = saved["clamped"].is_true();
    const bool age_was_known = saved["age_known"].is_true();
    const auto age = from_seconds(saved["age"].number());
    record.age_known = age_was_known && load_time.elapsed;
    record.counted_at = load_time.now - age - load_time.elapsed.value_or(0s);
    if (const Value* counted = saved.find("counted_ms")) {
        record.held = from_epoch_ms(counted->integer());
    } else if (age_was_known && !load_time.elapsed && load_time.written) {
        record.held = *load_time.written - age;
    }
    return record.held || record.age_known == age_was_known;
}

}  // namespace signbus::site
