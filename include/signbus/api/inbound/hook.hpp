#pragma once

#include "signbus/api/inbound/count.hpp"

namespace signbus::api {

/// Where one car's passing stands in someone else's JSON.
struct CarFields {
    /// The path of the direction. Without it, `enters` gives the direction of every car.
    std::string direction_field;
    bool enters = true;
    /// The values of the direction that mean in, and those that mean out.
    std::vector<std::string> in;
    std::vector<std::string> out;
    /// Paths whose values together tell one event from all others.
    std::vector<std::string> key_fields;
};

/// What a hook does for one zone.
struct HookRule {
    /// The field must have one of the values, or the rule does nothing.
    struct Condition {
        std::string field;
        std::vector<std::string> values;
    };

    std::string zone;
    std::variant<CountFields, CarFields> fields;
    std::vector<Condition> conditions;
    /// Values of a count that make the zone unknown.
    std::vector<std::string> unknown;
    /// A payload may leave this zone out, if it has something for another rule.
    bool optional = false;
};

/// The rules of one hook are all for counts, or all for cars.
struct Hook {
    std::string name;
    std::vector<HookRule> rules;

    bool counts_cars() const { return std::holds_alternative<CarFields>(rules.front().fields); }
};

struct HookChanges {
    /// The `zones` parameter of a zone.set or, for cars, of a zone.adjust.
    List zones;
    /// Each zone whose conditions don't hold, and why.
    Object ignored;
};

/// `now` is the time, if the clock can be trusted. Throws Error that names the path.
HookChanges changes_for(const Hook& hook, const Value& payload, std::optional<WallTime> now);

}  // namespace signbus::api
