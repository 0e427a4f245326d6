#include "signbus/site/json/zone_json.hpp"

namespace signbus::site {
namespace {

std::string_view state_name(const ZoneStatus& status) {
    return zone_state_names().at(static_cast<std::size_t>(status.reading.state));
}

std::string_view mode_name(const ZoneStatus& status) {
    return zone_mode_names().at(static_cast<std::size_t>(status.mode));
}

}  // namespace

Object zone_members(const ZoneConfig& config, const ZoneStatus& status,
                    std::optional<Duration> age) {
    return with_problem({{"free", status.free},
                         {"capacity", config.capacity},
                         {"state", state_name(status)},
                         {"mode", mode_name(status)},
                         {"quality", name(status.quality)},
                         {"occupied", status.occupied},
                         {"available", status.reading.available},
                         {"clamped", status.clamped},
                         {"stale", status.stale},
                         {"age", age ? Value(*age / 1s) : Value()},
                         {"sum", list_of(config.sum)},
                         {"slot", config.slot},
                         {"writers", list_of(status.writers)},
                         {"refusal", or_null(status.refusal)}},
                        status.problem);
}

Value zone_json(const Zone& zone, TimePoint now) {
    auto members = zone_members(zone.config(), zone.status(), zone.age(now));
    members.insert(members.begin(), {"name", zone.name()});
    return members;
}

Value retained_json(const Zone& zone, const Clock& clock) {
    const auto status = zone.status();
    const auto wall = clock.true_time();
    const auto counted = zone.count_time(clock.now());
    return with_problem(
        {{"name", zone.name()},
         {"free", status.free},
         {"capacity", zone.config().capacity},
         {"state", state_name(status)},
         {"occupied", status.occupied},
         {"available", status.reading.available},
         {"clamped", status.clamped},
         {"stale", status.stale},
         {"quality", name(status.quality)},
         {"mode", mode_name(status)},
         {"time", wall && counted ? Value(iso_time(*wall - (clock.now() - *counted))) : Value()}},
        status.problem);
}

}  // namespace signbus::site
