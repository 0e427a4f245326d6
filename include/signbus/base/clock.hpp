#pragma once

#include <chrono>
#include <ctime>
#include <functional>
#include <map>
#include <optional>
#include <string>

namespace signbus {

using Duration = std::chrono::nanoseconds;
using TimePoint = std::chrono::steady_clock::time_point;
using WallTime = std::chrono::system_clock::time_point;
using namespace std::chrono_literals;

constexpr TimePoint never = TimePoint::max();
/// A wall clock that reads earlier than 2025 has not been set.
constexpr WallTime earliest_true_time{1'735'689'600s};

double to_seconds(Duration duration);
/// The result is rounded to the microsecond, for people to read.
double to_milliseconds(Duration duration);
Duration from_seconds(double seconds);
std::int64_t to_epoch_ms(WallTime time);
WallTime from_epoch_ms(std::int64_t milliseconds);
std::tm local_time(WallTime time);
/// Formats a time as "2026-03-29T01:00:00.000Z".
std::string iso_time(WallTime time);

class Timer;

/// A source of time, with the timers that wait on it. The event loop is the real clock, and tests
/// use a clock that they advance themselves.
class Clock {
public:
    Clock() = default;
    Clock(const Clock&) = delete;
    Clock& operator=(const Clock&) = delete;
    virtual ~Clock() = default;

    virtual TimePoint now() const = 0;
    /// Returns the wall clock. Use it only for time stamps, because it can step and may be wrong by
    /// years.
    virtual WallTime wall() const = 0;
    /// Returns the wall clock, or nothing while the wall clock can't be trusted. Use it for
    /// everything that depends on the date or the time of day.
    std::optional<WallTime> true_time() const;
    void trust_wall(bool trusted) { wall_trusted_ = trusted; }

protected:
    TimePoint next_timer() const { return timers_.empty() ? never : timers_.begin()->first; }
    /// Fires the earliest timer. At least one timer must be set.
    void fire_next_timer();
    /// Is called when a timer has been set that is now the earliest.
    virtual void timers_changed() {}

private:
    friend Timer;
    std::multimap<TimePoint, Timer*> timers_;
    bool wall_trusted_ = false;
};

/// Calls its action once for each `set`. The action never runs inside `set`, or after the timer has
/// been destroyed. The action may destroy the timer.
class Timer {
public:
    Timer(Clock& clock, std::function<void()> action);
    Timer(const Timer&) = delete;
    Timer& operator=(const Timer&) = delete;
    ~Timer() { cancel(); }

    /// Replaces any earlier setting. The time `never` cancels the timer.
    void set(TimePoint when);
    void set_after(Duration delay) { set(clock_.now() + delay); }
    /// Sets the timer, unless it is already set to a sooner time.
    void set_by(TimePoint when);
    void cancel();
    TimePoint when() const { return when_; }

private:
    friend Clock;
    Clock& clock_;
    std::function<void()> action_;
    TimePoint when_ = never;
    std::multimap<TimePoint, Timer*>::iterator place_;
};

}  // namespace signbus
