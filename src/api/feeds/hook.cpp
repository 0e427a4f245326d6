#include "signbus/api/feeds/hook.hpp"

#include <algorithm>

#include "signbus/api/feeds/path.hpp"
#include "signbus/api/json/tokens.hpp"
#include "signbus/base/base64.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/scalars.hpp"

namespace signbus::api {
namespace {

bool is_one_of(const Value& value, const std::vector<std::string>& words) {
    return std::ranges::count(words, plain_text(value)) > 0;
}

Value count_change(const CountFields& fields, const Value& payload, std::optional<WallTime> now) {
    const auto [count, time] = find_count(fields, payload);
    Value change = Object{{fields.occupied ? "occupied" : "free", count}};
    if (time && now) {
        change.set("age", to_seconds(std::max<Duration>(0s, *now - *time)));
    }
    return change;
}

Value car_change(const CarFields& fields, const Value& payload, const std::string& hook) {
    const auto read_direction = [&](const Value& value) {
        if (!is_one_of(value, fields.in) && !is_one_of(value, fields.out)) {
            throw Error("bad_value", "{} is neither in {} nor out {}", describe(value),
                        to_json(list_of(fields.in)), to_json(list_of(fields.out)));
        }
        return is_one_of(value, fields.in);
    };
    const auto read_key = [](const Value& value) {
        if (value.is_null() || value == Value("")) {
            throw Error("bad_value", "it is empty, so it can't tell one event from another");
        }
        return plain_text(value);
    };
    const bool enters = fields.direction_field.empty()
                            ? fields.enters
                            : read_field(payload, fields.direction_field, read_direction);
    List key{hook, enters};
    for (const auto& path : fields.key_fields) {
        key.emplace_back(read_field(payload, path, read_key));
    }
    // A digest fits whatever the values are, and keeps number plates out of the state file.
    const auto digest = digest_of(to_json(key));
    return Object{{"delta", enters ? -1 : 1}, {"key", to_base64(ByteView(digest).first(18))}};
}

std::optional<Value> change_for(const HookRule& rule, const Value& payload, const std::string& hook,
                                std::optional<WallTime> now) {
    for (const auto& [field, values] : rule.conditions) {
        if (!is_one_of(field_at(payload, field), values)) {
            return std::nullopt;
        }
    }
    const auto* car = std::get_if<CarFields>(&rule.fields);
    Value change = car != nullptr ? car_change(*car, payload, hook)
                                  : count_change(std::get<CountFields>(rule.fields), payload, now);
    change.set("zone", rule.zone);
    return change;
}

}  // namespace

List changes_for(const Hook& hook, const Value& payload, std::optional<WallTime> now) {
    List changes;
    std::size_t absent = 0;
    for (const auto& rule : hook.rules) {
        try {
            if (auto change = change_for(rule, payload, hook.name, now)) {
                changes.push_back(std::move(*change));
            }
        } catch (const Error& error) {
            if (!rule.optional || error.reason() != std::string_view("missing_field") ||
                ++absent == hook.rules.size()) {
                throw;
            }
        }
    }
    return changes;
}

}  // namespace signbus::api
