#include "payload.hpp"

#include <ctime>

#include "signbus/base/json.hpp"

namespace signbus::api {
namespace {

const Value& field_at(const Value& root, const std::string& path) {
    const Value* value = &root;
    for (const auto& step : split(path, '.')) {
        const auto& items = value->items();
        value = items.empty() ? value->find(step)
                              : &items[read_integer(step, 0, std::ssize(items) - 1)];
        if (value == nullptr) {
            throw Error("bad_value", "the payload has no field {}", quote(path));
        }
    }
    return *value;
}

/// Seconds or milliseconds since 1970, or ISO 8601 with its offset.
WallTime read_time(const Value& value) {
    constexpr double latest = 4e9;
    std::tm time{};
    const char* rest = strptime(value.text().c_str(), "%Y-%m-%dT%T", &time);
    if (rest == nullptr) {
        const double number = read_number(value, 0, latest * 1000);
        return WallTime(from_seconds(number > latest ? number / 1000 : number));
    }
    std::tm zone{};
    const auto offset =
        std::string(rest).erase(0, std::string_view(rest).find_first_not_of(".0123456789"));
    if (strptime(offset.c_str(), "%z", &zone) == nullptr || time.tm_year < 70 ||
        time.tm_year > 190) {
        throw Error("bad_value",
                    "the time {} needs to be of this century, with an offset such as Z or +08:00",
                    describe(value));
    }
    return std::chrono::system_clock::from_time_t(timegm(&time) - zone.tm_gmtoff);
}

}  // namespace

PayloadCount read_payload(const ZoneSource& source, std::string_view payload) {
    payload = trim(payload.substr(0, payload.find('\0')));
    const bool bare = source.field.empty() && !payload.starts_with('"');
    const Value root = bare ? Value(payload) : parse_json(payload);
    PayloadCount result{read_integer(source.field.empty() ? root : field_at(root, source.field),
                                     -2'000'000'000, 2'000'000'000)};
    if (!source.time_field.empty()) {
        result.time = read_time(field_at(root, source.time_field));
    }
    return result;
}

}  // namespace signbus::api
