#include "signbus/site/zone/zone.hpp"

#include <algorithm>
#include <array>

namespace signbus::site {

void Zone::add_part(const Zone& part) {
    parts_.push_back(&part);
    if (const auto shortest = part.life()) {
        parts_life_ = std::min(parts_life_.value_or(*shortest), *shortest);
    }
}

std::optional<Duration> Zone::life() const {
    if (config_->stale_after > 0s) {
        return config_->stale_after;
    }
    return has_source() ? std::optional(polled_life) : parts_life_;
}

void Zone::set_count(std::optional<Count> count, TimePoint counted_at) {
    record_->parts_set.count = true;
    auto& record = record_->edit();
    record.count = count;
    record.counted_at = counted_at;
    record.slack = config_->stale_after > 0s ? config_->stale_after / 10 : Duration::max();
    record.age_known = true;
    record.held.reset();
    record.clamped = false;
}

void Zone::adjust(int delta, TimePoint now) {
    if (const auto before = count()) {
        // A count of occupied spaces stays one, which matters if the capacity changes.
        const bool occupied = record_->get().count.value_or(Count{}).occupied;
        const auto after = std::int64_t{*before} + delta;
        set_count(Count{occupied ? config_->capacity - after : after, occupied}, now);
    }
}

std::optional<std::int64_t> Zone::unclamped_count() const {
    const auto& given = config_->source.is_live() ? source_status_.count : record_->get().count;
    if (!given || is_sum()) {
        return std::nullopt;
    }
    return given->occupied ? config_->capacity - given->spaces : given->spaces;
}

std::optional<int> Zone::count() const {
    const auto spaces = unclamped_count();
    return spaces ? std::optional<int>(std::clamp<std::int64_t>(*spaces, 0, config_->capacity))
                  : std::nullopt;
}

bool Zone::clamped() const {
    return count() &&
           ((record_->get().clamped && !config_->source.is_live()) || count() != unclamped_count());
}

std::optional<int> Zone::occupied() const {
    return free_ ? std::optional(config_->capacity - *free_) : std::nullopt;
}

TimePoint Zone::stale_at() const {
    if (!count() || config_->stale_after == 0s || has_source()) {
        return never;
    }
    return record_->get().age_known ? counted_at() + config_->stale_after : counted_at();
}

std::optional<int> Zone::sum_of_parts(Readings readings) const {
    std::optional<int> sum;
    for (const Zone* part : parts_) {
        const auto& [state, available] = part->*readings;
        // A part that is full or closed has no spaces, whatever its count.
        if (state == ZoneState::full || state == ZoneState::closed) {
            sum = sum.value_or(0);
        } else if (available) {
            sum = sum.value_or(0) + *available;
        } else if (!config_->skips_unknown) {
            return std::nullopt;
        }
    }
    return sum;
}

ZoneReading Zone::reading_for(std::optional<int> free) const {
    if (!free) {
        return {};
    }
    const int available = std::max(0, *free - config_->reserve);
    const auto reaches = [&](ZoneState level, int threshold) {
        return available <= threshold + (record_->get().level >= level ? config_->hysteresis : 0);
    };
    if (reaches(ZoneState::full, config_->full)) {
        return {ZoneState::full, available};
    }
    const bool almost =
        config_->almost_full > 0 && reaches(ZoneState::almost_full, config_->almost_full);
    return {almost ? ZoneState::almost_full : ZoneState::available, available};
}

ZoneReading Zone::with_mode_and_hours(ZoneReading reading,
                                      std::optional<int> minute_of_week) const {
    constexpr std::array forced{ZoneState::full, ZoneState::closed, ZoneState::open,
                                ZoneState::blank};
    const bool parts_closed = is_sum() && std::ranges::all_of(parts_, [](const Zone* part) {
                                  return part->reading().state == ZoneState::closed;
                              });
    if (mode() != ZoneMode::automatic) {
        reading.state = forced.at(static_cast<std::size_t>(mode()) - 1);
    } else if (parts_closed ||
               (config_->hours && minute_of_week && !config_->hours->contains(*minute_of_week))) {
        reading.state = ZoneState::closed;
    }
    return reading;
}

void Zone::evaluate(TimePoint now, std::optional<int> minute_of_week) {
    const bool fresh = now < stale_at() && !(has_source() && source_status_.lost);
    free_ = is_sum() ? sum_of_parts(&Zone::reading_) : (fresh ? count() : std::nullopt);
    const auto counted = reading_for(free_);
    if (free_ && counted.state != record_->get().level) {
        record_->edit().level = counted.state;
    }
    reading_ = with_mode_and_hours(counted, minute_of_week);
    const auto lasting = is_sum() ? sum_of_parts(&Zone::lapsed_) : (life() ? std::nullopt : free_);
    lapsed_ = with_mode_and_hours(reading_for(lasting), minute_of_week);
}

Problem Zone::problem() const {
    if (stale() && record().held) {
        return {ProblemCode::clock_untrusted,
                "its count is held back until the clock is synchronised"};
    }
    if (source_status_.problem) {
        return source_status_.problem;
    }
    if (config_->source.kind == ZoneSource::Kind::counters && !count()) {
        return {ProblemCode::no_count,
                "its counters need a count to start from; give it one with zone.set",
                {Subject::Kind::zone, name()}};
    }
    if (has_source() && !record().counter_problem.empty()) {
        return {
            ProblemCode::counter_jumped, record().counter_problem, {Subject::Kind::zone, name()}};
    }
    return writers.problem().about(Subject::Kind::zone, name());
}

ZoneStatus Zone::status() const {
    return {.reading = reading_,
            .free = free_,
            .occupied = occupied(),
            .mode = mode(),
            .clamped = clamped(),
            .stale = stale(),
            .writers = writers.conflict(),
            .refusal = refusal(),
            .problem = problem()};
}

std::optional<Duration> Zone::age(TimePoint now) const {
    const bool known = count() && record().age_known && !config_->source.is_live();
    return known ? std::optional(now - counted_at()) : std::nullopt;
}

}  // namespace signbus::site
