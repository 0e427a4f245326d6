#pragma once

#include <memory>

#include "signbus/base/clock.hpp"
#include "signbus/base/value.hpp"

namespace signbus::api {

/// Says how to read a time that is written without an offset from UTC. It never changes, so any
/// thread may use it.
class TimeOffset {
public:
    /// Such times are refused.
    TimeOffset() = default;
    /// Takes "UTC", an offset such as "+08:00", or a time zone such as "Europe/Berlin". A time
    /// zone is read from the disk, so do not call this on the event loop. Throws Error.
    explicit TimeOffset(std::string name);

    bool empty() const { return name_.empty(); }
    bool operator==(const TimeOffset& other) const { return name_ == other.name_; }

    /// Reads a time as `read_timestamp` does. A time that has its own offset keeps it.
    ///
    /// When the clocks change, a local time can have two readings. The later reading is taken,
    /// unless it is in the future. `now` is the time, if the clock can be trusted. Throws Error.
    WallTime read(const Value& value, std::optional<WallTime> now) const;

private:
    struct TimeZone;

    std::string name_;
    /// Null for a fixed offset.
    std::shared_ptr<const TimeZone> zone_;
};

}  // namespace signbus::api
