#pragma once

#include "signbus/base/log.hpp"
#include "signbus/site/display/status.hpp"
#include "signbus/site/zone/zones.hpp"

namespace signbus::site {

/// What all the displays and devices of a site share.
struct SiteContext {
    SiteContext(TimeSlicer& time_slicer, Disk* disk)
        : slicer(time_slicer), state(slicer.clock(), events, disk) {}

    /// Logs something that a new config has cost, and keeps it for the reply to the reload.
    void warn_of_reload(std::string message) {
        constexpr std::size_t max_warnings = 1000;
        log::warning("{}", message);
        if (reload_warnings.size() < max_warnings) {
            reload_warnings.push_back(std::move(message));
        } else {
            reload_warnings.back() = "more was dropped than can be listed here";
        }
    }

    TimeSlicer& slicer;
    Events events{slicer.clock()};
    /// It has an event for every frame on every bus.
    Events traffic{slicer.clock()};
    State state;
    std::unique_ptr<Zones> zones;
    PointAccess points;
    /// It is called after each read of a device, and says whether any point has changed.
    std::function<void(const std::string& device, bool changed)> points_read;
    std::optional<Minute> minute;
    TimePoint started = slicer.clock().now();
    /// The time when a stop was asked for.
    TimePoint stopping = never;
    DisplayTotals totals;
    std::vector<std::string> reload_warnings;
    std::size_t waiters = 0;
    /// It goes up whenever the wanted content of any display changes.
    std::uint64_t revision = 0;
};

}  // namespace signbus::site
