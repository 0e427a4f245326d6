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
/// Rounded to the microsecond, for people to read.
double to_milliseconds(Duration duration);
Duration from_seconds(double seconds);
std::int64_t to_epoch_ms(WallTime time);
WallTime from_epoch_ms(std::int64_t milliseconds);
std::tm local_time(WallTime time);
/// "2026-03-29T01:00:00.000Z"
std::string iso_time(WallTime time);

class Timer;

/// The time, and the timers that wait on it. The event loop is one; tests move another by hand.
class Clock {
public:
    Clock() = default;
    Clock(const Clock&) = delete;
    Clock& operator=(const Clock&) = delete;
    virtual ~Clock() = default;

    virtual TimePoint now() const = 0;
    /// For time stamps only: it can step, and may be years out.
    virtual WallTime wall() const = 0;
    /// For all that depends on the date or the time of day. None while it can't be trusted.
    std::optional<WallTime> true_time() const;
    void trust_wall(bool trusted) { wall_trusted_ = trusted; }

protected:
    TimePoint next_timer() const { return timers_.empty() ? never : timers_.begin()->first; }
    /// Fires the earliest timer, of which there must be one.
    void fire_next_timer();
    /// A timer was set that is now the earliest.
    virtual void timers_changed() {}

private:
    friend Timer;
    std::multimap<TimePoint, Timer*> timers_;
    bool wall_trusted_ = false;
};

/// Calls its action once for each `set`, never from inside `set` and never after its destruction.
/// The action may destroy the timer.
class Timer {
public:
    Timer(Clock& clock, std::function<void()> action);
    Timer(const Timer&) = delete;
    Timer& operator=(const Timer&) = delete;
    ~Timer() { cancel(); }

    /// Replaces any earlier setting; `never` cancels.
    void set(TimePoint when);
    void set_after(Duration delay) { set(clock_.now() + delay); }
    /// Keeps the present setting if that is sooner.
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
