#pragma once

#include "signbus/base/problem.hpp"
#include "signbus/bus/device_state.hpp"
#include "signbus/points/values.hpp"

namespace signbus::site {

struct DeviceStatus {
    bus::Health health = bus::Health::unknown;
    /// Why the device, or one of its points, can't be read.
    Problem problem;

    bool operator==(const DeviceStatus&) const = default;
};

struct PointStatus {
    std::string name;
    /// It is empty while the point has no value. A list may lack single values that `unknown`
    /// names.
    std::vector<std::optional<points::Number>> values;
    /// The config gives the point a `count`, so clients get a list even for one value.
    bool is_list = false;
    /// Why the point has no value.
    Problem problem;

    bool operator==(const PointStatus&) const = default;
};

}  // namespace signbus::site
