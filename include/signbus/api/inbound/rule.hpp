#pragma once

#include "signbus/api/inbound/time_offset.hpp"
#include "signbus/site/zone/zone_change.hpp"

/// The one reader of other people's messages. Hooks and MQTT only carry the messages to it.
namespace signbus::api {

using Texts = std::vector<std::string>;

/// The message holds a whole count. With no `field`, the whole message is the number.
struct CountFields {
    std::string field;
    bool occupied = false;
    std::string quality_field;
    bool operator==(const CountFields&) const = default;
};

/// The message is one car.
struct CarFields {
    /// The path of the direction. Without it, `enters` gives the direction of every car.
    std::string direction_field;
    bool enters = true;
    /// The values of the direction that mean in, and those that mean out.
    Texts in;
    Texts out;
    /// Paths whose values together tell one event from all others.
    Texts key_fields;
    bool operator==(const CarFields&) const = default;
};

/// The message holds the sender's running total of cars.
struct TotalFields {
    std::string field;
    bool enters = true;
    /// Tells this total from every other total of the zone, also after a restart.
    std::string id;
    /// The same message holds another total of the zone, so it does not stand for one car.
    bool has_siblings = false;
    bool operator==(const TotalFields&) const = default;
};

/// The message holds the state of one bay. With no `bay_field`, the MQTT topic is the bay's id.
struct BayFields {
    std::string bay_field;
    std::string taken_field;
    bool operator==(const BayFields&) const = default;
};

/// The message says only whether the zone is closed.
struct OnlyClosed {
    bool operator==(const OnlyClosed&) const = default;
};

/// A path, and the values that it may have.
struct FieldMatch {
    std::string field;
    Texts values;
    bool operator==(const FieldMatch&) const = default;
};

/// What a message means for one zone.
struct MessageRule {
    std::string zone;
    std::variant<CountFields, CarFields, TotalFields, BayFields, OnlyClosed> fields;
    std::string time_field;
    TimeOffset time_offset;
    /// The rule does nothing unless all of these match.
    std::vector<FieldMatch> when;
    /// The zone is closed while all of these match.
    std::vector<FieldMatch> closed;
    /// The values of a count, a total or a bay that mean "no value".
    Texts unknown;
    /// A message may leave this zone out.
    bool optional = false;

    /// Whether the message counts cars, one by one or by a total.
    bool counts_cars() const {
        return std::holds_alternative<CarFields>(fields) ||
               std::holds_alternative<TotalFields>(fields);
    }
    bool operator==(const MessageRule&) const = default;
};

/// How a message has come.
struct MessageOrigin {
    /// The sender's name for people, such as `the hook "gate"`.
    std::string sender;
    /// The hook's name. It is empty for MQTT.
    std::string hook;
    /// The MQTT topic. It is empty for a hook.
    std::string topic;
    /// A broker had stored the message, so it may be of any age.
    bool is_stored = false;
    /// The time, if the clock can be trusted.
    std::optional<WallTime> now;
};

/// The change that a message makes to a zone, or a sentence that says why it makes none.
using RuleResult = std::variant<site::ZoneChange, std::string>;

/// Throws Error that names the path, if the message does not fit the rule.
RuleResult apply_rule(const MessageRule& rule, const Value& message, const MessageOrigin& origin);

}  // namespace signbus::api
