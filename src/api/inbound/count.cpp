#include "signbus/api/inbound/count.hpp"

#include "signbus/api/inbound/path.hpp"
#include "signbus/base/scalars.hpp"
#include "signbus/base/timestamp.hpp"

namespace signbus::api {

FoundCount find_count(const CountFields& fields, const Value& payload) {
    const auto read_count = [](const Value& value) {
        return read_integer(value, -2'000'000'000, 2'000'000'000);
    };
    const auto read_time = [&](const Value& value) {
        try {
            return read_timestamp(value);
        } catch (const Error&) {
            if (fields.time_offset.empty() || value.text().empty()) {
                throw;
            }
        }
        return read_timestamp(value.text() + fields.time_offset);
    };
    FoundCount found{fields.field.empty() ? read_count(payload)
                                          : read_field(payload, fields.field, read_count)};
    if (!fields.time_field.empty()) {
        found.time = read_field(payload, fields.time_field, read_time);
    }
    return found;
}

}  // namespace signbus::api
