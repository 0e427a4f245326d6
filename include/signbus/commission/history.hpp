#pragma once

#include "signbus/site/site.hpp"

namespace signbus::commission {

/// What the gateway knows about one display or device before a diagnosis.
struct StationHistory {
    site::StationConfig config;
    Problem problem;
    bus::Counters counters;
    /// A station that is not examined gets no finding, and serves only for comparison.
    bool examined = true;
    /// The config lists the station under `devices`, not under `displays`.
    bool is_device = false;
    std::uint64_t missed_periods = 0;
    /// The device leaves missing addresses out of a reply.
    bool omits_addresses = false;
    /// Addresses that the device gives only within a longer read.
    std::optional<points::Read> unchecked_block;
};

/// What the gateway knows about a bus before a diagnosis. It is a copy, because a reload may change
/// the site while the diagnosis runs.
struct History {
    site::BusConfig bus;
    std::vector<StationHistory> stations;
    /// The share of the line's time that the polls would take if all were on time.
    double poll_demand = 0;
};

/// If `only` is given, only the display or device with that name will be examined.
History take_history(const site::Site& site, const site::NamedBus& bus,
                     const std::optional<std::string>& only);

}  // namespace signbus::commission
