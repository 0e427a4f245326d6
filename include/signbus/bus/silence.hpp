#pragma once

#include "signbus/bus/exchange.hpp"
#include "signbus/bus/settings.hpp"

namespace signbus::bus {

/// When no reply marks the end of our frame, allow for the time that it took to reach the wire.
constexpr Duration send_latency = 2ms;

/// Knows since when a line has been silent, and so when the next frame may start.
class Silence {
public:
    explicit Silence(const Settings& settings) : settings_(settings) {}

    void opened(TimePoint now);
    void heard(TimePoint now) { since_ = std::max(since_, now); }
    /// A try has ended. Gives the time until which it held the line.
    TimePoint after(const Exchange& exchange, bool replied, TimePoint now);
    void rest_until(TimePoint time) { resting_until_ = time; }

    /// For a frame that needs this much: `now` if it may start, and else when to ask again. None
    /// if it has waited so long that the line is jammed.
    std::optional<TimePoint> await(Duration needed, TimePoint now);
    /// No frame waits any more.
    void stop_waiting() { waiting_since_ = never; }

    TimePoint since() const { return since_; }
    /// The end of the last exchange, and of any turnaround after it.
    TimePoint exchange_end() const { return exchange_end_; }
    /// No frame starts before either.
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
