#pragma once

#include "signbus/base/clock.hpp"
#include "signbus/base/value.hpp"

namespace signbus::site {

/// A minute by the local clock.
struct Minute {
    /// Since Monday's midnight.
    int of_week = 0;
    std::chrono::sys_days date;
    bool operator==(const Minute&) const = default;
};

/// None while the clock isn't trusted. When summer time ends and an hour repeats, this stands
/// still, so that nothing happens twice.
std::optional<Minute> local_minute(const Clock& clock);
inline std::optional<int> of_week(const std::optional<Minute>& minute) {
    return minute ? std::optional(minute->of_week) : std::nullopt;
}

/// "07:30" as minutes since midnight. Throws Error.
int read_time_of_day(const std::string& text);
/// Whether the clock, in going from one minute of the week to another, has come to that time of
/// day. A step of more than summer time's passes nothing.
bool comes_to(int minute_of_day, int from, int to);

/// Times of the week, such as "Mon-Fri 07:00-20:00". One that ends before it starts runs past
/// midnight.
class Hours {
public:
    /// Reads one such text or a list of them. Throws Error.
    static Hours read(const Value& value);

    bool contains(int minute_of_week) const;
    /// The dates on which those of its ranges began that hold the minute.
    std::vector<std::chrono::sys_days> starts(const Minute& minute) const;
    bool operator==(const Hours&) const = default;

private:
    void add(const std::string& text);

    /// The first minute, and the length.
    std::vector<std::pair<int, int>> spans_;
};

/// Days such as "2026-12-25", or "12-25" in every year, and ranges such as "12-24..01-01".
class Dates {
public:
    /// Reads one such text or a list of them. Throws Error.
    static Dates read(const Value& value);

    bool contains(std::chrono::sys_days date) const;
    bool operator==(const Dates&) const = default;

private:
    /// The first and the last day, as numbers such as 20261225 or 1225.
    std::vector<std::pair<int, int>> ranges_;
};

}  // namespace signbus::site
