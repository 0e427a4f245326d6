#include <algorithm>

#include "reading.hpp"
#include "signbus/api/inbound/path.hpp"

namespace signbus::config {
namespace {

constexpr std::size_t max_hooks = 1024;
constexpr std::size_t max_rules = 256;
constexpr std::size_t max_words = 16;

/// Reads one text, or a list of texts.
std::vector<std::string> read_words(const Value& value) {
    std::vector<std::string> words;
    for (const auto& item :
         value.get<List>() != nullptr ? read_list(value, max_words) : List{value}) {
        words.push_back(item.is_null() ? "null" : read_text(item));
    }
    if (words.empty()) {
        throw Error(Reason::bad_value, "can't be empty");
    }
    return words;
}

std::vector<std::string> read_field_paths(const Value& value) {
    auto paths = read_words(value);
    std::ranges::for_each(paths, api::check_path);
    return paths;
}

std::string read_field_path(const Value& value) {
    auto path = read_text(value);
    api::check_path(path);
    return path;
}

std::vector<api::HookRule::Condition> read_conditions(const Value& value) {
    if (value.members().empty() || value.members().size() > max_words) {
        throw Error(Reason::bad_value,
                    "must have 1 to {} paths with their values, such as {{state: open}}",
                    max_words);
    }
    std::vector<api::HookRule::Condition> conditions;
    for (const auto& [path, values] : value.members()) {
        conditions.push_back({read_field_path(path), read_words(values)});
    }
    return conditions;
}

api::CarFields read_car_fields(Fields& fields) {
    using Words = std::vector<std::string>;
    api::CarFields car{
        .direction_field = fields.read("direction_field", read_field_path).value_or(""),
        .key_fields = fields.read("key_field", read_field_paths).value_or(Words{})};
    if (fields.has("direction_field")) {
        car.in = fields.read("in", read_words).value_or(Words{"in"});
        car.out = fields.read("out", read_words).value_or(Words{"out"});
        if (std::ranges::find_first_of(car.in, car.out) != car.in.end()) {
            fields.reject("out", "in and out can't share a value");
        }
        if (fields.has("car")) {
            fields.reject("car", R"(give either "car" or "direction_field")");
        }
    } else {
        car.enters = fields.choice("car", {"in", "out"}) == 0;
    }
    fields.require({"key_field"});
    return car;
}

api::HookRule read_rule(Fields& fields, const Config& config, const NameIndex& zones) {
    api::HookRule rule{.zone = fields.read("zone", read_name).value_or("")};
    const bool is_car = fields.has("car") || fields.has("direction_field");
    if (is_car) {
        rule.fields = read_car_fields(fields);
    } else {
        const auto count = read_count_fields(fields);
        rule.fields = count;
        rule.unknown = fields.read("unknown", read_words).value_or(rule.unknown);
        if (!count.field.empty()) {
            fields.read("field", read_field_path);
        }
        if (!count.time_field.empty()) {
            fields.read("time_field", read_field_path);
        }
    }
    rule.conditions = fields.read("when", read_conditions).value_or(rule.conditions);
    rule.optional = fields.flag("optional").value_or(false);
    fields.require({"zone"});
    // Hours without a car do not show a fault, so a zone that counts cars needs no stale_after.
    check_source_zone(fields, rule.zone, config, zones, is_car ? "" : "the sender");
    return rule;
}

/// Reads a hook, which is either one rule or has several rules under `zones`.
api::Hook read_hook(Fields& fields, const Config& config, const NameIndex& zones) {
    api::Hook hook{fields.read("name", read_name).value_or("")};
    UniqueValues used;
    for (const auto& item : fields.list("zones", max_rules)) {
        auto keys = fields.nested(item, "zones");
        const auto& rule = hook.rules.emplace_back(read_rule(keys, config, zones));
        used.claim(keys, "zone", "zone " + quote(rule.zone), hook.name);
        if (rule.fields.index() != hook.rules.front().fields.index()) {
            keys.reject("zone", "one hook takes either counts or cars; make it two hooks");
        }
        keys.finish();
    }
    if (hook.rules.empty()) {
        hook.rules.push_back(read_rule(fields, config, zones));
    }
    fields.require({"name"});
    fields.finish();
    return hook;
}

}  // namespace

void read_hooks(Fields& file, Config& config) {
    const Value* section = file.find("http");
    if (section == nullptr || section->find("hooks") == nullptr) {
        return;
    }
    auto http = file.nested(*section, "http");
    const NameIndex zones("zone", names_of(config.site.zones));
    UniqueValues names;
    for (const auto& item : http.list("hooks", max_hooks)) {
        auto fields = item_fields(http, item, "hook");
        auto hook = read_hook(fields, config, zones);
        names.claim(fields, "name", "the name " + quote(hook.name), hook.name);
        config.http_settings.hooks.push_back(std::make_shared<const api::Hook>(std::move(hook)));
    }
    const auto writes = [](const api::Token& token) { return token.role >= api::Role::write; };
    const auto& access = config.http.access;
    if (http.has("tokens") && std::ranges::none_of(config.http_settings.tokens, writes)) {
        http.warn("hooks", "no token has the write role, so every hook would be refused");
    } else if (access.restricted && access.allow.empty()) {
        http.warn("hooks", R"(every address may only read; list the senders under "allow")");
    }
}

}  // namespace signbus::config
