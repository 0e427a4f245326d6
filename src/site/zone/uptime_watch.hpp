#pragma once

#include "signbus/points/values.hpp"
#include "signbus/site/state/records.hpp"

namespace signbus::site {

/// Tells from a module's uptime that the module has restarted, or has been swapped.
class UptimeWatch {
public:
    /// Takes the uptime that was saved with the record's count, unless there is a reading already.
    void restore(const SavedUptime& saved, const ZoneRecord& record);
    /// Gives true if this reading is new, and is not that of a module that has kept running.
    bool shows_restart(const points::Reading& uptime);
    /// The last reading, in the form for this record. It is none if there has never been a reading.
    std::optional<SavedUptime> to_save(const ZoneRecord& record) const;

private:
    void learn_unit(double value, TimePoint at);

    std::optional<double> value_;
    /// It is `never` if the time of a saved value is unknown.
    TimePoint read_at_ = never;
    bool in_seconds_ = false;
    /// The reading from which the unit is being measured.
    double first_value_ = 0;
    TimePoint first_read_at_ = never;
};

}  // namespace signbus::site
