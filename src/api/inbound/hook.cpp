#include "signbus/api/inbound/hook.hpp"

#include <algorithm>

#include "signbus/api/inbound/path.hpp"
#include "signbus/api/json/tokens.hpp"
#include "signbus/base/base64.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/scalars.hpp"

namespace signbus::api {
namespace {

bool is_one_of(const Value& value, const std::vector<std::string>& words) {
    const auto given = lower(trim(plain_text(value)));
    return std::ranges::any_of(words, [&](const auto& word) { return lower(word) == given; });
}

Value count_change(const HookRule& rule, const Value& payload, std::optional<WallTime> now) {
    const auto& fields = std::get<CountFields>(rule.fields);
    if (is_one_of(field_at(payload, fields.field), rule.unknown)) {
        return Object{{"free", Value()}};
    }
    const auto [count, time] = find_count(fields, payload, now);
    Value change = Object{{fields.occupied ? "occupied" : "free", count}};
    // 20 minutes is more than a clock's drift, and less than a wrong offset from UTC.
    if (time && now && *time > *now + 20min) {
        throw Error(Reason::bad_value,
                    "the field {}: {} is in the future; check time_offset and the clocks",
                    quote_path(fields.time_field), iso_time(*time));
    }
    if (time && now) {
        change.set("age", to_seconds(std::max<Duration>(0s, *now - *time)));
    }
    return change;
}

Value car_change(const CarFields& fields, const Value& payload, const std::string& hook) {
    const auto read_direction = [&](const Value& value) {
        if (!is_one_of(value, fields.in) && !is_one_of(value, fields.out)) {
            throw Error(Reason::bad_value, "{} is neither in {} nor out {}", describe(value),
                        to_json(list_of(fields.in)), to_json(list_of(fields.out)));
        }
        return is_one_of(value, fields.in);
    };
    const auto read_key = [](const Value& value) {
        if (value.is_null() || value == Value("")) {
            throw Error(Reason::bad_value, "it is empty, so it can't tell one event from another");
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
    // A digest has a fixed size, and keeps number plates out of the state file.
    const auto digest = digest_of(to_json(key));
    return Object{{"delta", enters ? -1 : 1}, {"key", to_base64(ByteView(digest).first(18))}};
}

/// Says which condition of the rule does not hold. It is empty if all hold.
std::string unmet_condition(const HookRule& rule, const Value& payload) {
    for (const auto& [field, values] : rule.conditions) {
        if (const Value& value = field_at(payload, field); !is_one_of(value, values)) {
            return fmt::format("the field {} is {}", quote_path(field), describe(value));
        }
    }
    return "";
}

Value change_for(const HookRule& rule, const Value& payload, const std::string& hook,
                 std::optional<WallTime> now) {
    const auto* car = std::get_if<CarFields>(&rule.fields);
    Value change =
        car != nullptr ? car_change(*car, payload, hook) : count_change(rule, payload, now);
    change.set("zone", rule.zone);
    return change;
}

/// The path to what a payload may leave out: the item that the rule chooses, or else its main
/// field. Whatever is missing beyond that is a mistake.
std::string subject_of(const HookRule& rule) {
    const auto* car = std::get_if<CarFields>(&rule.fields);
    auto path = car == nullptr ? std::get<CountFields>(rule.fields).field : car->direction_field;
    path = car != nullptr && path.empty() ? car->key_fields.front() : path;
    return std::string(item_path(path));
}

bool is_left_out(const HookRule& rule, const Value& payload) {
    try {
        field_at(payload, subject_of(rule));
        return false;
    } catch (const Error& error) {
        return error.reason() == Reason::missing_field;
    }
}

}  // namespace

HookChanges changes_for(const Hook& hook, const Value& payload, std::optional<WallTime> now) {
    HookChanges changes;
    std::size_t left_out = 0;
    for (const auto& rule : hook.rules) {
        if (rule.optional && is_left_out(rule, payload) && ++left_out < hook.rules.size()) {
            continue;
        }
        if (auto unmet = unmet_condition(rule, payload); unmet.empty()) {
            changes.zones.push_back(change_for(rule, payload, hook.name, now));
        } else {
            changes.ignored.push_back({rule.zone, std::move(unmet)});
        }
    }
    return changes;
}

}  // namespace signbus::api
