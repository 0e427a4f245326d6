#include "signbus/base/timestamp.hpp"

#include <algorithm>
#include <ctime>

#include "signbus/base/error.hpp"
#include "signbus/base/scalars.hpp"

namespace signbus {
namespace {

/// These are the years 2000 and 2096, in seconds since 1970.
constexpr double earliest_time = 946'684'800;
constexpr double latest_time = 4e9;

/// Reads the date and the time of day, up to the whole seconds. Returns the rest of the text, or
/// null if no format fits.
const char* read_date_and_time(const std::string& text, std::tm& time) {
    for (const std::string date :
         {"%Y-%m-%d", "%Y/%m/%d", "%a, %d %b %Y", "%d %b %Y", "%a %b %d %Y", "%Y%m%d"}) {
        const bool compact = date == "%Y%m%d";
        const char* between = compact ? "T" : (text.size() > 10 && text[10] == 'T' ? "T" : " ");
        for (const char* time_of_day :
             {compact ? "%H%M%S" : "%H:%M:%S", compact ? "%H%M" : "%H:%M"}) {
            time = {};
            if (const char* rest =
                    strptime(text.c_str(), (date + between + time_of_day).c_str(), &time)) {
                return rest;
            }
        }
    }
    return nullptr;
}

/// Reads a fraction of a second, and removes it from the front of `rest`.
Duration read_fraction(std::string_view& rest) {
    Duration fraction{};
    if (rest.starts_with('.') || rest.starts_with(',')) {
        rest.remove_prefix(1);
        for (Duration unit = 100ms; !rest.empty() && rest[0] >= '0' && rest[0] <= '9'; unit /= 10) {
            fraction += unit * (rest[0] - '0');
            rest.remove_prefix(1);
        }
    }
    return fraction;
}

std::optional<Duration> read_offset(std::string_view text) {
    const bool named = text.starts_with("UTC") || text.starts_with("GMT");
    std::string offset(text.substr(named ? 3 : 0));
    if (named && std::min(offset.find(':'), offset.size()) == 2) {
        offset.insert(1, "0");  // GMT+8, or GMT+5:30
    }
    std::tm zone{};
    if (!(named && offset.empty()) && strptime(offset.c_str(), "%z", &zone) == nullptr) {
        return std::nullopt;
    }
    return std::chrono::seconds(zone.tm_gmtoff);
}

}  // namespace

WallTime read_timestamp(const Value& value) {
    std::string text(trim(value.text()));
    std::ranges::transform(text, text.begin(), [](unsigned char one) { return std::toupper(one); });
    std::tm time{};
    const char* after = read_date_and_time(text, time);
    if (after == nullptr && text.find(':') == std::string::npos) {
        double number = read_number(value, 0, latest_time * 1e9);
        while (number > latest_time) {
            number /= 1000;
        }
        // Digits such as 20260301120000 would pass for a time in 1970.
        if (number >= earliest_time) {
            return WallTime(from_seconds(number));
        }
    }
    std::string_view rest = after != nullptr ? after : "";
    const auto fraction = read_fraction(rest);
    const auto offset = read_offset(trim(rest));
    // A time with no offset is refused, because it could be hours older than it looks.
    if (!offset || time.tm_year < 70 || time.tm_year > 190) {
        throw Error(Reason::bad_value,
                    "the time {} must be a date of this century with an offset, in a form such as "
                    "2026-03-01T12:00Z or 2026-03-01 20:00:00+08:00",
                    describe(value));
    }
    return std::chrono::system_clock::from_time_t(timegm(&time)) + fraction - *offset;
}

}  // namespace signbus
