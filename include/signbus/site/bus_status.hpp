#pragma once

#include "signbus/base/problem.hpp"
#include "signbus/bus/line_status.hpp"

namespace signbus::site {

struct BusStatus {
    bus::State state = bus::State::opening;
    Problem problem;

    bool operator==(const BusStatus&) const = default;
};

}  // namespace signbus::site
