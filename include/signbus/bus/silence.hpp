#pragma once

#include "signbus/bus/exchange.hpp"
#include "signbus/bus/settings.hpp"

namespace signbus::bus {

/// The time that a frame may take to reach the wire. It is added when no reply shows that the frame
/// has ended.
constexpr Duration send_latency = 2ms;

/// Tracks the silence on a line, and so the time at which the next frame may start.
class Silence {
public:
    explicit Silence(const Settings& settings) : settings_(settings) {}

    void opened(TimePoint now);
    void heard(TimePoint now) { since_ = std::max(since_, now); }
    /// Records the end of a try, and returns the time until which the try holds the line.
    TimePoint after(const Exchange& exchange, bool replied, TimePoint now);
    void rest_until(TimePoint time) { resting_until_ = time; }

    /// Waits for a silence of this length. It returns `now` if the frame may start, and else the
    /// time at which to call again. It returns nothing if the wait has been so long that the line
    /// is jammed.
    std::optional<TimePoint> await(Duration needed, TimePoint now);
    /// Records that no frame is waiting for silence any more.
    void stop_waiting() { waiting_since_ = never; }

    TimePoint since() const { return since_; }
    /// Returns the end of the last exchange, including any turnaround after it.
    TimePoint exchange_end() const { return exchange_end_; }
    /// Returns the earliest start of the next frame that the last exchange and `rest_until` allow.
    TimePoint free_at() const { return std::max(exchange_end_, resting_until_); }
    TimePoint standard_gap_end() const { return since_ + settings_.frame_gap(); }

private:
    const Settings& settings_;
    TimePoint since_{};
    TimePoint exchange_end_{};
    TimePoint resting_until_{};
    TimePoint waiting_since_ = never;
};

}  // namespace signbus::bus
