#pragma once

#include <cstdlib>
#include <ctime>

#include "signbus/base/clock.hpp"

namespace signbus::test {

/// Sets the time zone of the whole process.
inline void set_time_zone(const char* zone) {
    setenv("TZ", zone, 1);
    tzset();
}

/// Time that passes only when told to, and then at no cost.
class VirtualClock final : public Clock {
public:
    VirtualClock() { trust_wall(true); }

    TimePoint now() const override { return now_; }
    WallTime wall() const override { return WallTime(now_.time_since_epoch() + wall_offset_); }
    void set_wall(WallTime time) {
        wall_offset_ = time.time_since_epoch() - now_.time_since_epoch();
    }

    /// Time passes and no timer fires, as when a thread hangs.
    void hang(Duration duration) { now_ += duration; }

    void run(Duration duration) {
        run_until([] { return false; }, duration);
    }

    /// Runs until the condition is true. Returns false if `limit` passed first.
    bool run_until(const std::function<bool()>& done, Duration limit) {
        const auto end = now_ + limit;
        while (!done()) {
            if (next_timer() > end) {
                now_ = end;
                return false;
            }
            now_ = std::max(now_, next_timer());
            fire_next_timer();
        }
        return true;
    }

private:
    TimePoint now_{1000h};
    Duration wall_offset_ = 1'772'366'400s - 1000h;  // 2026-03-01 12:00 UTC
};

}  // namespace signbus::test
