#pragma once

#include "signbus/base/clock.hpp"
#include "signbus/base/value.hpp"

namespace signbus::site {

/// A minute by the local clock.
struct Minute {
    /// The minutes since midnight at the start of Monday.
    int of_week = 0;
    std::chrono::sys_days date;
    bool operator==(const Minute&) const = default;
};

/// Gives none while the clock is not trusted. When summer time ends and an hour repeats, the result
/// stands still, so that nothing happens twice.
std::optional<Minute> local_minute(const Clock& clock);
inline std::optional<int> of_week(const std::optional<Minute>& minute) {
    return minute ? std::optional(minute->of_week) : std::nullopt;
}

/// Converts a text such as "07:30" to minutes since midnight. Throws Error.
int read_time_of_day(const std::string& text);
/// If the clock has reached `minute_of_day` on its way from `from` to `to`, gives that local
/// minute, counted from 1970. A step that is longer than a change to summer time reaches only `to`
/// itself, and so does a clock that has just become known.
std::optional<std::int64_t> minute_reached(int minute_of_day, std::optional<Minute> from,
                                           Minute to);

/// Times of the week, such as "Mon-Fri 07:00-20:00". A range that ends before it starts runs past
/// midnight.
class Hours {
public:
    /// Reads one such text or a list of them. Throws Error.
    static Hours read(const Value& value);

    bool contains(int minute_of_week) const;
    /// Gives the start date of each range that contains the minute.
    std::vector<std::chrono::sys_days> starts(const Minute& minute) const;
    bool operator==(const Hours&) const = default;

private:
    void add(const std::string& text);

    /// Each span has its first minute of the week, and its length in minutes.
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
    /// Each range has its first and its last day, as numbers such as 20261225 or 1225.
    std::vector<std::pair<int, int>> ranges_;
};

}  // namespace signbus::site
