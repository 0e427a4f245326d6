#pragma once

#include <set>

#include "signbus/base/text.hpp"
#include "signbus/site/schedule.hpp"
#include "signbus/site/zone/zone_source.hpp"

namespace signbus::site {

constexpr int max_capacity = 1'000'000;
constexpr std::size_t max_adjust_slots = 15;
constexpr int max_reported_bays = 4096;

// These enums are in the order of their codes in the register map.
enum class ZoneMode { automatic, full, closed, open, blank };
enum class ZoneState { unknown, available, almost_full, full, closed, open, blank };
/// How far a zone's count can be trusted. A zone with no count is bad.
enum class Quality { bad, uncertain, good };

inline const Names& quality_names() {
    static const Names names{"bad", "uncertain", "good"};
    return names;
}

inline std::string_view name(Quality quality) {
    return quality_names().at(static_cast<std::size_t>(quality));
}

inline const Names& zone_mode_names() {
    static const Names names{"auto", "full", "closed", "open", "blank"};
    return names;
}

inline const Names& zone_state_names() {
    static const Names names{"unknown", "available", "almost-full", "full",
                             "closed",  "open",      "blank"};
    return names;
}

/// The count that a zone takes every day.
struct ZoneReset {
    int minute_of_day = 0;
    int occupied = 0;
};

/// The hooks and MQTT topics that feed a zone.
struct ZoneSenders {
    /// Their names for people, such as `the hook "gate"`.
    std::vector<std::string> names;
    /// One text for each rule that gives a running total. The totals are saved under these texts.
    std::set<std::string> total_rules;
    /// Some senders give whole counts, cars or totals.
    bool gives_counts = false;
    /// Some senders give cars or totals.
    bool reports_cars = false;
    bool reports_bays = false;
    bool may_close = false;
    bool operator==(const ZoneSenders&) const = default;
};

struct ZoneConfig {
    std::string name;
    /// For a sum, the total capacity of its parts.
    int capacity = 0;
    std::vector<std::string> sum;
    /// A sum counts an unknown part as having no spaces, instead of being unknown itself.
    bool skips_unknown = false;
    /// The signs show the zone as unknown while its count is not good.
    bool hides_uncertain = false;
    int reserve = 0;
    /// A state begins at or below its count here, and ends `hysteresis` above that count.
    int almost_full = 0;
    int full = 0;
    int hysteresis = 0;
    /// Zero means that the count never goes stale.
    Duration stale_after{};
    std::optional<Hours> hours;
    std::optional<int> slot;
    /// More slots whose register pairs adjust the zone. Each writer needs a pair of its own.
    std::vector<int> adjust_slots;
    ZoneSource source;
    std::optional<ZoneReset> reset;
    ZoneSenders senders;

    bool counts_cars() const { return !source.counters.empty() || senders.reports_cars; }
    /// Whether a client can give the zone a count.
    bool takes_counts() const { return sum.empty() && !source.is_live() && !senders.reports_bays; }
};

/// What a display needs to know of a zone.
struct ZoneReading {
    ZoneState state = ZoneState::unknown;
    /// Free spaces less the reserve.
    std::optional<int> available;
    bool operator==(const ZoneReading&) const = default;
};

}  // namespace signbus::site
