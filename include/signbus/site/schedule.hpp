#pragma once

#include "signbus/base/clock.hpp"
#include "signbus/base/value.hpp"

namespace signbus::site {

/// Minutes since Monday's midnight, by the local clock; none while that isn't trusted.
/// When summer time ends and an hour repeats, this stands still, so that nothing happens twice.
std::optional<int> minute_of_week(const Clock& clock);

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
    bool operator==(const Hours&) const = default;

private:
    void add(const std::string& text);

    /// The first minute, and the length.
    std::vector<std::pair<int, int>> spans_;
};

}  // namespace signbus::site
