#include "signbus/api/inbound/count.hpp"

#include "signbus/api/inbound/path.hpp"
#include "signbus/base/scalars.hpp"

namespace signbus::api {

FoundCount find_count(const CountFields& fields, const Value& payload,
                      std::optional<WallTime> now) {
    const auto read_count = [](const Value& value) {
        return read_integer(value, -2'000'000'000, 2'000'000'000);
    };
    const auto read_time = [&](const Value& value) { return fields.time_offset.read(value, now); };
    FoundCount found{fields.field.empty() ? read_count(payload)
                                          : read_field(payload, fields.field, read_count)};
    if (!fields.time_field.empty()) {
        found.time = read_field(payload, fields.time_field, read_time);
    }
    return found;
}

}  // namespace signbus::api
