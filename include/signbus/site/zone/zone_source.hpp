#pragma once

#include "signbus/points/values.hpp"

namespace signbus::site {

/// Were the gateway to die, what follows from a point is taken to be out of date after this long.
constexpr Duration polled_life = 1min;

/// A point of one of the config's devices.
struct PointRef {
    std::string device;
    /// Among the device's points.
    int number = 0;
    /// "gate.cars-in"
    std::string name;
    bool operator==(const PointRef&) const = default;
};

using FindPoint = std::function<points::Reading(const PointRef&)>;

struct CarCounter {
    PointRef point;
    bool counts_exits = false;
    /// Where it is and how it is read, under which its baseline is saved.
    std::string place;
    std::optional<PointRef> uptime;
    bool operator==(const CarCounter&) const = default;
};

/// Where a zone's count comes from, if no client gives it.
struct ZoneSource {
    enum class Kind { none, free, occupied, counters, bays };
    /// What a bay that can't be read counts as.
    enum class LostBays { taken, free, unknown };

    Kind kind = Kind::none;
    /// The count, or the bays.
    std::vector<PointRef> points;
    std::vector<CarCounter> counters;
    /// The most cars that a counter can see between two reads; by default it is worked out.
    std::optional<int> max_step;
    /// With this the bays are distances, and one that is shorter is taken.
    std::optional<double> threshold;
    /// For bits: a bay whose bit is clear is taken.
    bool inverted = false;
    /// A bay changes only once it has been steady for this long.
    Duration hold{};
    LostBays lost_bays = LostBays::taken;

    /// The count is whatever the points say now, so no client can give it.
    bool is_live() const { return kind != Kind::none && kind != Kind::counters; }
    bool operator==(const ZoneSource&) const = default;
};

}  // namespace signbus::site
