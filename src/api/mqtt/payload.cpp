#include "payload.hpp"

#include "signbus/base/json.hpp"
#include "signbus/base/timestamp.hpp"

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

}  // namespace

PayloadCount read_payload(const ZoneSource& source, std::string_view payload) {
    payload = trim(payload.substr(0, payload.find('\0')));
    const bool bare = source.field.empty() && !payload.starts_with('"');
    const Value root = bare ? Value(payload) : parse_json(payload);
    PayloadCount result{read_integer(source.field.empty() ? root : field_at(root, source.field),
                                     -2'000'000'000, 2'000'000'000)};
    if (!source.time_field.empty()) {
        result.time = read_timestamp(field_at(root, source.time_field));
    }
    return result;
}

}  // namespace signbus::api
