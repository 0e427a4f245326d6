#pragma once

#include "signbus/points/values.hpp"

namespace signbus::site {

/// Tells from a module's uptime that the module has restarted, or has been swapped.
class UptimeWatch {
public:
    /// Takes the uptime that was saved, unless there is a reading already. `at` is `never` if the
    /// time of the saved value is unknown.
    void restore(double seconds, TimePoint at);
    /// Gives true if this reading is new, and shows a restart.
    bool shows_restart(const points::Reading& uptime);
    std::optional<double> seconds() const { return seconds_; }

private:
    std::optional<double> seconds_;
    TimePoint read_at_ = never;
};

}  // namespace signbus::site
