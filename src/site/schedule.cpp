#include "signbus/site/schedule.hpp"

#include <algorithm>

#include "signbus/base/error.hpp"
#include "signbus/base/scalars.hpp"

namespace signbus::site {
namespace {

constexpr int day = 24 * 60;
constexpr int week = 7 * day;

int read_day(const std::string& name) {
    return static_cast<int>(read_choice(name, {"Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"}));
}

std::vector<int> read_days(const std::string& text) {
    std::vector<int> days;
    for (const auto& part : split(trim(text).empty() ? "Mon-Sun" : text, ',')) {
        const auto ends = split(part, '-');
        const int last = read_day(ends.back());
        for (days.push_back(read_day(ends.front())); days.back() != last;) {
            days.push_back((days.back() + 1) % 7);
        }
    }
    return days;
}

/// A date below this has no year.
constexpr int one_year = 10'000;

int read_date(std::string_view text) {
    using namespace std::chrono;
    const auto parts = split(trim(text), '-');
    if (parts.size() != 2 && parts.size() != 3) {
        throw Error(Reason::bad_value, "not a date");
    }
    const int in_year =
        parts.size() == 3 ? static_cast<int>(read_integer(parts[0], 2000, 2200)) : 0;
    const auto in_month = static_cast<int>(read_integer(parts[parts.size() - 2], 1, 12));
    const auto on_day = static_cast<int>(read_integer(parts.back(), 1, 31));
    // The year 0 has a 29 February.
    if (!(year(in_year) / in_month / on_day).ok()) {
        throw Error(Reason::bad_value, "not a date");
    }
    return (in_year * one_year) + (in_month * 100) + on_day;
}

std::pair<int, int> read_date_range(std::string_view text) {
    const auto dots = text.find("..");
    const int first = read_date(text.substr(0, dots));
    const int last = dots == std::string_view::npos ? first : read_date(text.substr(dots + 2));
    if ((first < one_year) != (last < one_year) || (first >= one_year && last < first)) {
        throw Error(Reason::bad_value, "not a range");
    }
    return {first, last};
}

}  // namespace

int read_time_of_day(const std::string& text) {
    const auto parts = split(text, ':');
    const auto minute =
        (read_integer(parts.front(), 0, 24) * 60) + read_integer(parts.back(), 0, 59);
    if (parts.size() != 2 || minute > day) {
        throw Error(Reason::bad_value, "not a time of day");
    }
    return static_cast<int>(minute);
}

std::optional<std::int64_t> minute_reached(int minute_of_day, std::optional<Minute> from,
                                           Minute to) {
    constexpr int longest_step = 121;
    const int step = from ? (to.of_week - from->of_week + week) % week : 1;
    const int ago = ((to.of_week % day) - minute_of_day + day) % day;
    if (ago >= (step <= longest_step ? step : 1)) {
        return std::nullopt;
    }
    return (std::int64_t{to.date.time_since_epoch().count()} * day) + (to.of_week % day) - ago;
}

std::optional<Minute> local_minute(const Clock& clock) {
    const auto true_time = clock.true_time();
    if (!true_time) {
        return std::nullopt;
    }
    auto time = *true_time;
    const auto offset = local_time(time).tm_gmtoff;
    const auto set_back = std::chrono::seconds(local_time(time - 3h).tm_gmtoff - offset);
    if (set_back > 0s && local_time(time - set_back).tm_gmtoff > offset) {
        while (local_time(time).tm_gmtoff == offset) {
            time -= 1min;
        }
    }
    const auto local = local_time(time);
    return Minute{
        ((local.tm_wday + 6) % 7 * day) + (local.tm_hour * 60) + local.tm_min,
        std::chrono::floor<std::chrono::days>(time + std::chrono::seconds(local.tm_gmtoff))};
}

Hours Hours::read(const Value& value) {
    Hours hours;
    for (const auto& item : value.get<List>() != nullptr ? read_list(value, 64) : List{value}) {
        try {
            hours.add(item.text());
        } catch (const Error&) {
            throw Error(
                Reason::bad_value,
                R"(must be hours such as "22:00-06:00" or "Mon-Fri,Sun 07:00-20:00", not {})",
                describe(item));
        }
    }
    return hours;
}

void Hours::add(const std::string& text) {
    const auto digits = std::min(text.find_first_of("0123456789"), text.size());
    const auto times = split(text.substr(digits), '-');
    const int from = read_time_of_day(times.front());
    const int to = read_time_of_day(times.back());
    if (times.size() != 2 || from == to) {
        throw Error(Reason::bad_value, "not a range");
    }
    for (const int weekday : read_days(text.substr(0, digits))) {
        spans_.emplace_back((weekday * day) + from, to > from ? to - from : to + day - from);
    }
}

bool Hours::contains(int minute_of_week) const {
    return std::ranges::any_of(spans_, [&](const auto& span) {
        return (minute_of_week - span.first + week) % week < span.second;
    });
}

std::vector<std::chrono::sys_days> Hours::starts(const Minute& minute) const {
    std::vector<std::chrono::sys_days> dates;
    for (const auto& [first, length] : spans_) {
        if (const int since = (minute.of_week - first + week) % week; since < length) {
            dates.push_back(minute.date - std::chrono::days(since > minute.of_week % day ? 1 : 0));
        }
    }
    return dates;
}

Dates Dates::read(const Value& value) {
    Dates dates;
    for (const auto& item : value.get<List>() != nullptr ? read_list(value, 366) : List{value}) {
        try {
            dates.ranges_.push_back(read_date_range(item.text()));
        } catch (const Error&) {
            throw Error(Reason::bad_value,
                        R"(must be dates such as "2026-12-25", "12-25" or "12-24..01-01", not {})",
                        describe(item));
        }
    }
    return dates;
}

bool Dates::contains(std::chrono::sys_days date) const {
    const std::chrono::year_month_day civil(date);
    const auto in_year = static_cast<int>((unsigned{civil.month()} * 100) + unsigned{civil.day()});
    return std::ranges::any_of(ranges_, [&](const auto& range) {
        const auto [first, last] = range;
        const int today = in_year + (first < one_year ? 0 : int{civil.year()} * one_year);
        return first <= last ? today >= first && today <= last : today >= first || today <= last;
    });
}

}  // namespace signbus::site
