#pragma once

#include "signbus/site/site.hpp"

namespace signbus::commission {

/// What is known of a bus before it is examined. It is a copy, since a reload may come meanwhile.
struct History {
    struct Patient {
        site::StationConfig config;
        std::string problem;
        bus::Counters counters;
        bool examined = true;
        /// It has points, and is no display.
        bool is_device = false;
        std::uint64_t missed_periods = 0;
    };

    site::BusConfig bus;
    std::vector<Patient> patients;
    /// The share of the line that the polls would take if all were on time.
    double poll_demand = 0;
};

/// With `only`, the others serve just for comparison.
History take_history(const site::Site& site, const site::NamedBus& bus,
                     const std::optional<std::string>& only);

/// Gives `findings`: each has a `display` or a `device` (neither for the bus), a stable `cause`,
/// and a `message`.
Task<Value> diagnose(bus::Link& link, History history);

}  // namespace signbus::commission
