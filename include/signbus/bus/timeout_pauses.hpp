#pragma once

#include "signbus/bus/device_table.hpp"
#include "signbus/bus/settings.hpp"

namespace signbus::bus {

/// Keeps the silence that some devices need after a frame that nobody answered.
class TimeoutPauses {
public:
    TimeoutPauses(const Settings& settings, const DeviceTable& devices)
        : settings_(settings), devices_(devices) {}

    /// Returns the time at which the frame may start. `device` is null for a broadcast.
    /// `line_is_free` says that no healthy device is waiting, so that trying a pause costs nothing.
    TimePoint ready_at(const Request& request, const DeviceState* device, bool line_is_free,
                       TimePoint now) const;
    /// Records that a frame starts, and returns the learned pause that the frame had to wait for.
    Duration started(const DeviceState& device, bool line_is_free, TimePoint now);
    /// Records the end of a try. `end` is the time of the last byte that was sent or heard.
    void finished(const Request& request, DeviceState& device, const Result& result, TimePoint end);

private:
    Duration needed_by(const DeviceState& device, bool line_is_free, TimePoint now) const;

    const Settings& settings_;
    const DeviceTable& devices_;
    /// The longest silence since the last unanswered frame, which was for `unanswered_`.
    Duration longest_silence_ = Duration::max();
    Address unanswered_;
    /// The unanswered frame is the most recent frame on the line.
    bool last_unanswered_ = false;
    /// Stray bytes do not end this silence. Otherwise a converter's heartbeat could delay a frame
    /// for ever.
    TimePoint silent_since_{};
    /// Before this time, a busy line does not try a pause that may be useless.
    TimePoint next_trial_{};
};

}  // namespace signbus::bus
