#pragma once

#include "signbus/api/inbound/time_offset.hpp"

namespace signbus::api {

/// Where a count stands in someone else's JSON.
struct CountFields {
    /// Both fields are paths. With no `field`, the whole payload is the number.
    std::string field;
    std::string time_field;
    TimeOffset time_offset;
    bool occupied = false;
    bool operator==(const CountFields&) const = default;
};

struct FoundCount {
    std::int64_t count = 0;
    /// When it was counted, if there is a time field.
    std::optional<WallTime> time;
};

/// `now` is the time, if the clock can be trusted. Throws Error that names the path.
FoundCount find_count(const CountFields& fields, const Value& payload, std::optional<WallTime> now);

}  // namespace signbus::api
