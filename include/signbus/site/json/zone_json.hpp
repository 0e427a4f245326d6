#pragma once

#include "signbus/site/zone/zone.hpp"

namespace signbus::site {

/// A zone as `zone.get` gives it.
Value zone_json(const Zone& zone, TimePoint now);
/// The same members without the name, as a `zone` event has them.
Object zone_members(const ZoneConfig& config, const ZoneStatus& status,
                    std::optional<Duration> age);
/// A zone as its retained MQTT topic holds it.
Value retained_json(const Zone& zone, const Clock& clock);

}  // namespace signbus::site
