#pragma once

#include "signbus/site/site.hpp"

namespace signbus::api {

/// How often a reply that waits for a zone's counters looks whether they have been read.
constexpr Duration counter_check_interval = 2ms;

/// Checks all the changes, and then makes them in one step. It ends when the counters of each zone
/// that got a whole count have been read. Gives each zone as it then is, and whether a car or a
/// delta was a `duplicate`. The arguments must outlive the task.
Task<List> change_zones(Fiber& fiber, site::Site& site,
                        const std::vector<site::ZoneChange>& changes, const site::Owner& owner);

}  // namespace signbus::api
