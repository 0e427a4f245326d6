#include "signbus/base/clock.hpp"

#include <cmath>
#include <ctime>

#include <fmt/core.h>

namespace signbus {

static_assert(sizeof(std::time_t) == 8, "dates past 2038 need _TIME_BITS=64");

double to_seconds(Duration duration) { return std::chrono::duration<double>(duration).count(); }

double to_milliseconds(Duration duration) { return std::round(to_seconds(duration) * 1e6) / 1e3; }

Duration from_seconds(double seconds) { return Duration(std::llround(seconds * 1e9)); }

std::int64_t to_epoch_ms(WallTime time) { return time.time_since_epoch() / 1ms; }

WallTime from_epoch_ms(std::int64_t milliseconds) {
    return WallTime(std::chrono::milliseconds(milliseconds));
}

std::tm local_time(WallTime time) {
    const auto seconds = std::chrono::system_clock::to_time_t(time);
    std::tm local{};
    localtime_r(&seconds, &local);
    return local;
}

std::string iso_time(WallTime time) {
    const auto whole = std::chrono::floor<std::chrono::seconds>(time);
    const std::time_t seconds = std::chrono::system_clock::to_time_t(whole);
    std::tm utc{};
    gmtime_r(&seconds, &utc);
    return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:03}Z", utc.tm_year + 1900,
                       utc.tm_mon + 1, utc.tm_mday, utc.tm_hour, utc.tm_min, utc.tm_sec,
                       (time - whole) / 1ms);
}

std::optional<WallTime> Clock::true_time() const {
    const auto time = wall();
    return wall_trusted_ && time >= earliest_true_time ? std::optional(time) : std::nullopt;
}

void Clock::fire_next_timer() {
    Timer& timer = *timers_.begin()->second;
    timer.cancel();
    // The action is copied, because it may destroy its timer.
    const auto action = timer.action_;
    action();
}

Timer::Timer(Clock& clock, std::function<void()> action)
    : clock_(clock), action_(std::move(action)) {}

void Timer::set(TimePoint when) {
    if (when == when_) {
        return;
    }
    cancel();
    if (when == never) {
        return;
    }
    when_ = when;
    place_ = clock_.timers_.emplace(when, this);
    if (place_ == clock_.timers_.begin()) {
        clock_.timers_changed();
    }
}

void Timer::set_by(TimePoint when) {
    if (when < when_) {
        set(when);
    }
}

void Timer::cancel() {
    if (when_ != never) {
        clock_.timers_.erase(place_);
        when_ = never;
    }
}

}  // namespace signbus
