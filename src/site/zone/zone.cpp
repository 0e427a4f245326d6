#include "signbus/site/zone/zone.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "zone_problems.hpp"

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

void Zone::set_count(std::optional<Count> count, TimePoint counted_at, const Problem& doubt) {
    store_count(count, counted_at);
    record_->edit().doubt = doubt;
    writers.clear();
}

void Zone::renew(TimePoint now) {
    if (count() && config_->stale_after > 0s) {
        store_count(record().count, now);
    }
}

void Zone::doubt(const Problem& cause) {
    if (cause && count() && !record().doubt) {
        record_->edit().doubt = cause;
    }
}

void Zone::store_count(std::optional<Count> count, TimePoint counted_at) {
    record_->parts_set.count = true;
    auto& record = record_->edit();
    record.count = count;
    record.counted_at = counted_at;
    record.slack = config_->stale_after > 0s ? config_->stale_after / 10 : Duration::max();
    record.age_known = true;
    record.held.reset();
    record.clamped = false;
}

void Zone::adjust(std::int64_t delta, TimePoint now, bool keeps_overflow) {
    if (const auto before =
            keeps_overflow ? unclamped_count() : std::optional<std::int64_t>(count())) {
        if (clamped() && !keeps_overflow) {
            doubt(drift_problem(*this));
        }
        // A count of occupied spaces stays one, which matters if the capacity changes.
        const bool occupied = record_->get().count.value_or(Count{}).occupied;
        const auto after = *before + delta;
        store_count(Count{occupied ? config_->capacity - after : after, occupied}, now);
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

TimePoint Zone::stale_at() const {
    if (!record().has_age() || config_->stale_after == 0s || has_source()) {
        return never;
    }
    return record_->get().age_known ? counted_at() + config_->stale_after : counted_at();
}

std::optional<int> Zone::sum_of_parts(Readings readings) const {
    std::optional<int> sum;
    for (const Zone* part : parts_) {
        const auto& [state, available] = part->outcome_.*readings;
        // A part that is full or closed has no spaces, whatever its count.
        if (state == ZoneState::full || state == ZoneState::closed) {
            sum = sum.value_or(0);
        } else if (available) {
            sum = sum.value_or(0) + *available;
        } else if (!config_->skips_unknown || part->free()) {
            // A part that is known now and would lapse is not skipped, or a stop would leave the
            // sum of the other parts on the signs.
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

ZoneReading Zone::with_mode(ZoneReading reading, bool is_closed) const {
    constexpr std::array forced{ZoneState::full, ZoneState::closed, ZoneState::open,
                                ZoneState::blank};

    if (mode() != ZoneMode::automatic) {
        reading.state = forced.at(static_cast<std::size_t>(mode()) - 1);
    } else if (is_closed) {
        reading.state = ZoneState::closed;
    }
    return reading;
}

Zone::Outcome Zone::own_outcome(TimePoint now) const {
    const bool fresh =
        now < stale_at() && !(has_source() && source_status_.lost) && !sender_status_.outage;
    Outcome own{.free = fresh ? count() : std::nullopt, .culprit = this};
    if (own.free) {
        own.occupied = config_->capacity - *own.free;
        own.problem = why_uncertain(*this);
        own.quality = own.problem ? Quality::uncertain : Quality::good;
    } else {
        own.problem = why_unknown(*this);
    }
    return own;
}

Zone::Outcome Zone::sum_outcome() const {
    const Outcome& worst = (*std::ranges::min_element(parts_, {}, &Zone::quality))->outcome_;
    Outcome sum{.free = sum_of_parts(&Outcome::reading),
                .culprit = worst.culprit,
                .problem = worst.problem};
    if (sum.free) {
        // A part with no count has been skipped, or is closed.
        sum.quality = std::max(worst.quality, Quality::uncertain);
        // Spaces that are closed or reserved are not free in a sum, but no car stands on them.
        sum.occupied = 0;
        for (const Zone* part : parts_) {
            *sum.occupied += part->occupied().value_or(0);
        }
    }
    return sum;
}

bool Zone::evaluate(TimePoint now, std::optional<int> minute_of_week) {
    Outcome next = is_sum() ? sum_outcome() : own_outcome(now);
    const auto counted = reading_for(next.free);
    if (next.free && counted.state != record_->get().level) {
        record_->edit().level = counted.state;
    }
    const auto lasting =
        is_sum() ? sum_of_parts(&Outcome::lapsed) : (life() ? std::nullopt : next.free);
    const auto all_parts_closed = [&](Readings readings) {
        return is_sum() && std::ranges::all_of(parts_, [&](const Zone* part) {
                   return (part->outcome_.*readings).state == ZoneState::closed;
               });
    };
    const auto closure = record().closure;
    const bool stays_closed =
        closure == SenderClosure::until_opened ||
        (closure == SenderClosure::until_stale && !life()) ||
        (config_->hours && minute_of_week && !config_->hours->contains(*minute_of_week));
    const bool is_closed = stays_closed ||
                           (closure == SenderClosure::until_stale && now < stale_at()) ||
                           all_parts_closed(&Outcome::reading);
    const bool lapses_closed = stays_closed || all_parts_closed(&Outcome::lapsed);
    next.reading = with_mode(counted, is_closed);
    next.lapsed = with_mode(reading_for(lasting), lapses_closed);
    const bool hidden = config_->hides_uncertain && next.quality != Quality::good;
    shown_ = hidden ? with_mode({}, is_closed) : next.reading;
    shown_lapsed_ = hidden ? with_mode({}, lapses_closed) : next.lapsed;
    expires_at_ = now < stale_at() ? stale_at() : never;
    return std::exchange(outcome_, std::move(next)) != outcome_;
}

Problem Zone::problem() const {
    const Problem& cause = outcome_.problem;
    if (!is_sum() || !cause) {
        return cause;
    }
    const Zone& part = *outcome_.culprit;
    return {cause.code(),
            fmt::format("its part {} is {}: {}", quote(part.name()),
                        part.free() ? "uncertain" : "unknown", cause.message()),
            cause.subject()};
}

ZoneStatus Zone::status() const {
    return {.reading = shown_,
            .free = free(),
            .occupied = occupied(),
            .quality = quality(),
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

std::optional<TimePoint> Zone::count_time(TimePoint now) const {
    if (!is_sum()) {
        if (has_source() || config_->senders.reports_cars || config_->senders.reports_bays) {
            return free() ? std::optional(now) : std::nullopt;
        }
        return count() && record().age_known ? std::optional(counted_at()) : std::nullopt;
    }
    auto oldest = now;
    for (const Zone* part : parts_) {
        if (part->free()) {
            // A count that never goes stale must not make the sum go stale for those who follow it.
            oldest = std::min(oldest, part->life() ? part->count_time(now).value_or(now) : now);
        }
    }
    return free() ? std::optional(oldest) : std::nullopt;
}

}  // namespace signbus::site
