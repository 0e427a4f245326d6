#include "signbus/site/zone.hpp"

#include <algorithm>
#include <array>

#include "signbus/base/scalars.hpp"

namespace signbus::site {
namespace {

std::optional<int> sum_of(const std::vector<const Zone*>& parts, bool skips_unknown) {
    std::optional<int> sum;
    for (const Zone* part : parts) {
        const auto& [state, available] = part->reading();
        // Nobody can park in a part that says so, whatever its count.
        if (state == ZoneState::full || state == ZoneState::closed) {
            sum = sum.value_or(0);
        } else if (available) {
            sum = sum.value_or(0) + *available;
        } else if (!skips_unknown) {
            return std::nullopt;
        }
    }
    return sum;
}

}  // namespace

const Names& zone_mode_names() {
    static const Names names{"auto", "full", "closed", "open", "blank"};
    return names;
}

const Names& zone_state_names() {
    static const Names names{"unknown", "available", "almost-full", "full",
                             "closed",  "open",      "blank"};
    return names;
}

void Zone::reconfigure(ZoneConfig config) {
    config_ = std::move(config);
    clamped_ = !is_sum() && (clamped_ || count_ > config_.capacity);
    count_ =
        count_ && !is_sum() ? std::optional(std::min(*count_, config_.capacity)) : std::nullopt;
}

void Zone::set_count(std::optional<std::int64_t> free, TimePoint now) {
    count_ =
        free ? std::optional(static_cast<int>(std::clamp<std::int64_t>(*free, 0, config_.capacity)))
             : std::nullopt;
    clamped_ = count_ != free;
    counted_at_ = now;
    age_known_ = true;
}

TimePoint Zone::stale_at() const {
    if (!count_ || config_.stale_after == 0s) {
        return never;
    }
    return age_known_ ? counted_at_ + config_.stale_after : counted_at_;
}

void Zone::evaluate(const std::vector<const Zone*>& parts, TimePoint now,
                    std::optional<int> minute_of_week) {
    free_ = is_sum() ? sum_of(parts, config_.skips_unknown)
                     : (now < stale_at() ? count_ : std::nullopt);
    reading_ = {};
    if (free_) {
        const int available = std::max(0, *free_ - config_.reserve);
        const auto reaches = [&](ZoneState level, int threshold) {
            return available <= threshold + (level_ >= level ? config_.hysteresis : 0);
        };
        if (reaches(ZoneState::full, config_.full)) {
            level_ = ZoneState::full;
        } else {
            level_ = config_.almost_full > 0 && reaches(ZoneState::almost_full, config_.almost_full)
                         ? ZoneState::almost_full
                         : ZoneState::available;
        }
        reading_ = {level_, available};
    }
    constexpr std::array forced{ZoneState::full, ZoneState::closed, ZoneState::open,
                                ZoneState::blank};
    const bool parts_closed = is_sum() && std::ranges::all_of(parts, [](const Zone* part) {
                                  return part->reading().state == ZoneState::closed;
                              });
    if (mode_ != ZoneMode::automatic) {
        reading_.state = forced.at(static_cast<std::size_t>(mode_) - 1);
    } else if (parts_closed ||
               (config_.hours && minute_of_week && !config_.hours->contains(*minute_of_week))) {
        reading_.state = ZoneState::closed;
    }
}

Value Zone::describe(TimePoint now) const {
    return Object{{"name", name()},
                  {"free", free_},
                  {"capacity", config_.capacity},
                  {"state", zone_state_names().at(static_cast<std::size_t>(reading_.state))},
                  {"mode", zone_mode_names().at(static_cast<std::size_t>(mode_))},
                  {"occupied", free_ ? Value(config_.capacity - *free_) : Value()},
                  {"available", reading_.available},
                  {"clamped", clamped_},
                  {"stale", now >= stale_at()},
                  {"age", count_ && age_known_ ? Value((now - counted_at_) / 1s) : Value()},
                  {"sum", list_of(config_.sum)},
                  {"slot", config_.slot}};
}

Value Zone::save() const {
    return Object{{"count", count_},
                  {"age_known", age_known_},
                  {"clamped", clamped_},
                  {"sequence", sequence_},
                  {"mode", zone_mode_names().at(static_cast<std::size_t>(mode_))},
                  {"level", zone_state_names().at(static_cast<std::size_t>(level_))}};
}

void Zone::restore(const Value& saved, std::optional<Duration> age, TimePoint now) {
    mode_ = static_cast<ZoneMode>(read_choice(saved["mode"], zone_mode_names()));
    level_ = static_cast<ZoneState>(read_choice(saved["level"], zone_state_names()));
    sequence_ = static_cast<int>(saved["sequence"].integer());
    if (!saved["count"].is_null() && !is_sum()) {
        set_count(saved["count"].integer(), now - age.value_or(0s));
        clamped_ |= saved["clamped"].is_true();
        age_known_ = age && saved["age_known"].is_true();
    }
}

}  // namespace signbus::site
