#pragma once

#include "signbus/bus/device_table.hpp"
#include "signbus/bus/settings.hpp"

namespace signbus::bus {

/// Keeps the silence that some devices need after a frame that nobody answered.
class TimeoutPauses {
public:
    TimeoutPauses(const Settings& settings, const DeviceTable& devices)
        : settings_(settings), devices_(devices) {}

    /// When the frame may start. `device` is null for a broadcast. `line_is_free` if no device that
    /// answers is waiting, so that a pause which may be in vain costs nothing.
    TimePoint ready_at(const Request& request, const DeviceState* device, bool line_is_free,
                       TimePoint now) const;
    /// Gives the silence that the frame had to wait for.
    Duration started(const DeviceState& device, bool line_is_free, TimePoint now);
    /// `end` is when its last byte left or came.
    void finished(const Request& request, DeviceState& device, const Result& result, TimePoint end);

private:
    Duration needed_by(const DeviceState& device, bool line_is_free, TimePoint now) const;

    const Settings& settings_;
    const DeviceTable& devices_;
    /// The longest silence since the last unanswered frame, which was for `unanswered_`.
    Duration longest_silence_ = Duration::max();
    Address unanswered_;
    /// That was the latest frame of all.
    bool last_unanswered_ = false;
    /// Stray bytes don't count, or a converter's heartbeat could put a frame off for ever.
    TimePoint silent_since_{};
    /// Before then, a busy line gives no time to a pause that may be in vain.
    TimePoint next_trial_{};
};

}  // namespace signbus::bus
