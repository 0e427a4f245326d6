#pragma once

#include "signbus/points/values.hpp"

namespace signbus::site {

/// If the gateway dies, content that shows a polled value is out of date after this long.
constexpr Duration polled_life = 1min;

/// No counter's `read_wait` is longer than this.
constexpr Duration longest_read_wait = 8s;

/// A point of one of the config's devices.
struct PointRef {
    std::string device;
    /// The index among the device's points.
    int number = 0;
    /// The full name, such as "gate.cars-in".
    std::string name;
    bool operator==(const PointRef&) const = default;
};

using FindPoint = std::function<points::Reading(const PointRef&)>;

/// What a zone can do with points.
struct PointAccess {
    FindPoint find;
    /// Has the point read once, ahead of its period.
    std::function<void(const PointRef&)> read_soon;
};

struct CarCounter {
    PointRef point;
    bool counts_exits = false;
    /// The counter's address and type. Its baseline is saved under this key.
    std::string place;
    /// The same as `place`, with the port instead of the bus's name. If this changes, another
    /// module may answer.
    std::string wiring;
    /// A count waits this long for a reading that it has asked for.
    Duration read_wait = 2s;
    std::optional<PointRef> uptime;
    bool operator==(const CarCounter&) const = default;
};

/// Where a zone's count comes from, if no client gives it.
struct ZoneSource {
    enum class Kind { none, free, occupied, counters, bays };
    /// What a bay that can't be read counts as.
    enum class LostBays { taken, free, unknown };

    Kind kind = Kind::none;
    /// The one point that holds the count, or the points of the bays.
    std::vector<PointRef> points;
    std::vector<CarCounter> counters;
    /// The most cars that a counter can see between two reads. By default, the limit follows from
    /// the capacity and the period.
    std::optional<int> max_step;
    /// If this is set, the bays are distances, and a bay with a shorter distance is taken.
    std::optional<double> threshold;
    /// If the bays are bits, a bay whose bit is clear is taken.
    bool inverted = false;
    /// A bay changes only once it has been steady for this long.
    Duration hold{};
    LostBays lost_bays = LostBays::taken;

    /// The count is whatever the points say now, so no client can give it.
    bool is_live() const { return kind != Kind::none && kind != Kind::counters; }
    bool operator==(const ZoneSource&) const = default;
};

}  // namespace signbus::site
