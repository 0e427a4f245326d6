#pragma once

#include "signbus/site/state/records.hpp"
#include "signbus/site/zone/pair_writers.hpp"

namespace signbus::site {

/// The number of cars that a sender has seen so far in one direction.
struct RunningTotal {
    /// One of the zone's `total_rules`.
    std::string rule;
    /// Tells apart the senders of one rule. It is the MQTT topic, or empty.
    std::string origin;
    /// The name for people.
    std::string name;
    std::uint64_t value = 0;
    bool counts_exits = false;
    /// The message was sent because of a car, and is not a regular report.
    bool is_a_car = true;
};

struct BayState {
    std::string id;
    /// It is none if the sensor does not know.
    std::optional<bool> taken;
    /// Where the id stands in the message, for an error.
    std::string id_field;
};

/// What a hook or an MQTT message says about a zone, apart from a count or a delta.
struct SenderReport {
    /// One of the zone's `senders`.
    std::string sender;
    /// The time that the message gives.
    std::optional<WallTime> time;
    /// A broker had stored the message, so it may be of any age.
    bool is_stored = false;
    /// The message is the sender's newest, whatever its time says.
    bool is_in_order = false;
    /// The sender itself has doubts about the count.
    bool uncertain = false;
    std::optional<bool> closed;
    std::optional<RunningTotal> total;
    std::optional<BayState> bay;
    /// The sender has gone offline, or is online again. The report then says nothing else.
    std::optional<bool> online;
    /// The sender gives whole counts. A sender of cars or bays does not.
    bool sends_counts = false;

    /// It is zero if the message has no time, or if `now` is unknown.
    Duration age(std::optional<WallTime> now) const {
        return time && now ? std::max<Duration>(0s, *now - *time) : 0s;
    }
};

/// One change to one zone. It gives at most one of `count`, `forget` and `delta`.
struct ZoneChange {
    std::string zone;
    std::optional<Count> count;
    bool forget = false;
    std::optional<int> delta;
    /// A `delta` that comes again with the same `key`, or the same `write`, is not counted again.
    std::string key;
    std::optional<PairWrite> write;
    std::optional<ZoneMode> mode;
    /// The age of `count` or `forget`. They are ignored if the zone has a newer count.
    Duration age{};
    /// It is null unless the change comes from a hook or by MQTT.
    Shared<SenderReport> report;

    bool is_whole_count() const { return count || forget; }
    /// The change counts cars, so it may turn out to be a duplicate.
    bool counts_cars() const { return delta || (report && report->total); }
};

}  // namespace signbus::site
