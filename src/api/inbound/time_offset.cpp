#include "signbus/api/inbound/time_offset.hpp"

#include <algorithm>

#include <cctz/time_zone.h>

#include "signbus/base/error.hpp"
#include "signbus/base/file.hpp"
#include "signbus/base/scalars.hpp"
#include "signbus/base/text.hpp"
#include "signbus/base/timestamp.hpp"

namespace signbus::api {
namespace {

std::optional<WallTime> try_timestamp(const Value& value) {
    try {
        return read_timestamp(value);
    } catch (const Error&) {
        return std::nullopt;
    }
}

bool is_fixed_offset(const std::string& name) {
    // The reader of times stops after a Z, so it would take "Zurich" for UTC.
    const auto word = lower(trim(name));
    return word.starts_with('z') ? word == "z" || word == "zulu"
                                 : try_timestamp("2026-01-01T00:00:00" + name).has_value();
}

/// Such a name can't lead out of the folder. The capital letter leaves out the folder's other
/// entries, such as the link "localtime".
bool is_time_zone_name(std::string_view name) {
    const auto is_capital = [](char one) { return one >= 'A' && one <= 'Z'; };
    const auto is_allowed = [&](char one) {
        return is_capital(one) || (one >= 'a' && one <= 'z') || (one >= '0' && one <= '9') ||
               one == '/' || one == '_' || one == '-' || one == '+';
    };
    return !name.empty() && is_capital(name.front()) && std::ranges::all_of(name, is_allowed);
}

bool find_time_zone(const std::string& name, cctz::time_zone& zone) {
    // cctz would open any file, even a FIFO. With a whole path, it also ignores $TZDIR.
    const auto path = "/usr/share/zoneinfo/" + name;
    try {
        return is_time_zone_name(name) && read_file(path, 1024 * 1024).starts_with("TZif") &&
               cctz::load_time_zone(path, &zone);
    } catch (const Error&) {
        return false;
    }
}

/// Chooses among the instants that a local time may mean.
WallTime choose_reading(const cctz::time_zone::civil_lookup& found, std::optional<WallTime> now) {
    const bool skipped = found.kind == cctz::time_zone::civil_lookup::SKIPPED;
    if (!now) {
        // A count must not look newer than it is. A skipped time still follows all earlier times.
        return skipped ? found.trans : found.pre;
    }
    // Without this margin, a sender whose clock is a second fast would seem an hour late.
    const WallTime latest = *now + 2min;
    if (!skipped) {
        return found.post <= latest ? found.post : found.pre;
    }
    // The sender has changed its clock too late, or too early.
    if (found.pre <= latest) {
        return found.pre;
    }
    return found.trans <= latest ? found.trans : found.post;
}

}  // namespace

struct TimeOffset::TimeZone {
    cctz::time_zone rules;
};

TimeOffset::TimeOffset(std::string name) : name_(std::move(name)) {
    if (is_fixed_offset(name_)) {
        return;
    }
    TimeZone zone;
    if (!find_time_zone(name_, zone.rules)) {
        throw Error(Reason::bad_value,
                    R"(must be UTC, an offset such as "+08:00", or a time zone in )"
                    "/usr/share/zoneinfo such as Europe/Berlin, not {}",
                    quote(name_));
    }
    zone_ = std::make_shared<const TimeZone>(zone);
}

WallTime TimeOffset::read(const Value& value, std::optional<WallTime> now) const {
    if (empty() || value.text().empty()) {
        return read_timestamp(value);
    }
    if (const auto time = try_timestamp(value)) {
        return *time;
    }
    const auto time = try_timestamp(value.text() + (zone_ ? "Z" : name_));
    if (!time) {
        throw Error(Reason::bad_value,
                    "the time {} needs to be of this century, and in a form such as "
                    "2026-03-01T12:00 or 2026-03-01 20:00:00",
                    describe(value));
    }
    if (!zone_) {
        return *time;
    }
    // `time` holds the local date and time as if they were UTC.
    const auto whole = std::chrono::floor<std::chrono::seconds>(*time);
    const auto local = cctz::civil_second(1970) + whole.time_since_epoch().count();
    return choose_reading(zone_->rules.lookup(local), now) + (*time - whole);
}

}  // namespace signbus::api
