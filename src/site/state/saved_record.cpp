#include "saved_record.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "signbus/base/json.hpp"

namespace signbus::site {
namespace {

/// A display's record can hold a hundred claims.
constexpr std::size_t max_record_values = 1'000'000;

/// The clocks count nanoseconds in 64 bits, which is about 292 years either way. Dates up to the
/// year 2128, and spans of up to 31 years, can be added and subtracted within that.
constexpr double max_date_ms = 5e12;
constexpr double max_span_seconds = 1e9;

void check_times(const Value& value) {
    std::ranges::for_each(value.items(), check_times);
    for (const auto& [key, member] : value.members()) {
        const double number = member.number();
        const bool is_span = key == "ttl" || key == "age" || key == "uptime_lag";
        if ((is_span && !(std::abs(number) <= max_span_seconds)) ||
            (key.ends_with("_ms") && (number < -max_span_seconds || number > max_date_ms))) {
            throw Error(Reason::bad_value, "its {} is out of range", quote(key));
        }
        check_times(member);
    }
}

}  // namespace

SavedRecord::SavedRecord(std::string record_key, std::string_view text, const std::string& boot,
                         TimePoint now)
    : key(std::move(record_key)), value(parse_json(text, max_record_values)), load_time{now} {
    if (value["state"].get<Object>() == nullptr) {
        throw Error(Reason::bad_value, "it has no state");
    }
    check_times(value["state"]);
    const auto& stamp = value["saved"];
    // A wall clock can be set to anything, so a date that is out of range only makes the record
    // undated.
    const auto wall_ms = std::clamp<std::int64_t>(stamp["wall_ms"].integer(), 0, max_date_ms);
    written = from_epoch_ms(wall_ms);
    if (written >= earliest_true_time && wall_ms == stamp["wall_ms"].integer() &&
        !stamp["unsynchronised"].is_true()) {
        load_time.written = written;
    }
    const auto uptime_ms = stamp["uptime_ms"].integer();
    const bool same_boot = !boot.empty() && stamp["boot"].text() == boot && uptime_ms >= 0 &&
                           uptime_ms <= now.time_since_epoch() / 1ms;
    if (same_boot) {
        load_time.elapsed = now - TimePoint(std::chrono::milliseconds(uptime_ms));
    }
    write_order = {same_boot, same_boot ? uptime_ms : wall_ms};
}

}  // namespace signbus::site
