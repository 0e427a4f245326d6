#pragma once

#include "signbus/base/json.hpp"
#include "support/rig.hpp"

namespace signbus::test::invariant {

/// What a counting trial may do to the gateway.
enum class Events {
    /// Cars, wraps, kills, reloads and short outages. Every zone must end good and exact.
    ordinary,
    /// Also every trouble that leaves evidence. Every zone must end exact, or not good.
    troubles,
};

/// Throws Error if the zone breaks the promise. Gives true if the zone is good.
inline bool check_true_or_marked(Rig& rig, const std::string& name, int free, int capacity,
                                 Events events) {
    const auto zone = rig.get_zone(name);
    const bool is_good = zone["quality"] == "good";
    const bool is_exact = zone["free"] == free && zone["occupied"] == capacity - free;
    if (is_good != zone["problem"].is_null() ||
        (is_good ? !is_exact : events == Events::ordinary)) {
        throw Error(Reason::internal,
                    "zone {} has {} free, but the gateway says {} free and {} occupied, {}: {}",
                    name, free, to_json(zone["free"]), to_json(zone["occupied"]),
                    zone["quality"].text(), zone["problem"].text());
    }
    return is_good;
}

}  // namespace signbus::test::invariant
