#pragma once

#include "signbus/base/problem.hpp"
#include "signbus/site/zone/zone_config.hpp"

namespace signbus::site {

/// Everything about a zone that can change while its config stays the same. A field that is added
/// here is compared for events and for the status page, with no further change.
struct ZoneStatus {
    ZoneReading reading;
    /// The free spaces, or none while the count is unknown.
    std::optional<int> free;
    std::optional<int> occupied;
    Quality quality = Quality::bad;
    ZoneMode mode = ZoneMode::automatic;
    /// The last count was out of range.
    bool clamped = false;
    /// The zone has a count, but the count is too old to show.
    bool stale = false;
    /// The two clients that adjust the zone through one register pair. It is normally empty.
    std::vector<std::string> writers;
    /// Why the last Modbus write to the zone was refused. It is empty if the write was taken.
    std::string refusal;
    /// Why the quality is not good. A good zone has no problem.
    Problem problem;

    bool operator==(const ZoneStatus&) const = default;
};

}  // namespace signbus::site
