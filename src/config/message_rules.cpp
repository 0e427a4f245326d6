// Reads the keys that say what other people's messages mean for a zone.
#include <algorithm>

#include "reading.hpp"
#include "signbus/api/inbound/path.hpp"
#include "signbus/base/json.hpp"

namespace signbus::config {
namespace {

using api::Texts;

constexpr std::size_t max_words = 16;

/// Reads one text, or a list of texts.
Texts read_words(const Value& value) {
    Texts words;
    for (const auto& item :
         value.get<List>() != nullptr ? read_list(value, max_words) : List{value}) {
        words.push_back(item.is_null() ? "null" : read_text(item));
    }
    if (words.empty()) {
        throw Error(Reason::bad_value, "can't be empty");
    }
    return words;
}

Texts read_field_paths(const Value& value) {
    auto paths = read_words(value);
    std::ranges::for_each(paths, api::check_path);
    return paths;
}

std::string read_field_path(const Value& value) {
    auto path = read_text(value);
    api::check_path(path);
    return path;
}

std::string path_at(Fields& fields, std::string_view key) {
    return fields.read(key, read_field_path).value_or("");
}

/// The paths of a count may be empty. By MQTT they may also hold any key, such as "$count".
std::string count_path_at(Fields& fields, std::string_view key, FeedKind kind) {
    auto path = fields.text(key).value_or("");
    return path.empty() || kind == FeedKind::mqtt ? path : path_at(fields, key);
}

std::vector<api::FieldMatch> read_matches(const Value& value) {
    if (value.members().empty() || value.members().size() > max_words) {
        throw Error(Reason::bad_value,
                    "must have 1 to {} paths with their values, such as {{state: open}}",
                    max_words);
    }
    std::vector<api::FieldMatch> matches;
    for (const auto& [path, values] : value.members()) {
        matches.push_back({read_field_path(path), read_words(values)});
    }
    return matches;
}

api::CarFields read_car_fields(Fields& fields) {
    api::CarFields car{.direction_field = path_at(fields, "direction_field"),
                       .key_fields = fields.read("key_field", read_field_paths).value_or(Texts{})};
    if (fields.has("direction_field")) {
        car.in = fields.read("in", read_words).value_or(Texts{"in"});
        car.out = fields.read("out", read_words).value_or(Texts{"out"});
        if (std::ranges::find_first_of(car.in, car.out) != car.in.end()) {
            fields.reject("out", "in and out can't share a value");
        }
        if (fields.has("car")) {
            fields.reject("car", R"(give either "car" or "direction_field")");
        }
    } else {
        car.enters = fields.choice("car", {"in", "out"}) == 0;
    }
    if (!fields.has("key_field")) {
        fields.reject(
            "car",
            R"(a car needs "key_field", or "total_field" if the sender keeps a running total)");
    }
    return car;
}

api::TotalFields read_total_fields(Fields& fields) {
    if (fields.has("direction_field")) {
        fields.reject(
            "direction_field",
            R"(a running total has one direction; give each total its own rule, with "car" and "when")");
    }
    // A total tells the events apart by itself, so a key that was there before it does no harm.
    fields.read("key_field", read_field_paths);
    fields.require({"car"});
    return {path_at(fields, "total_field"), fields.choice("car", {"in", "out"}) == 0};
}

api::BayFields read_bay_fields(Fields& fields, FeedKind kind) {
    fields.require({"taken_field"});
    if (kind == FeedKind::hook) {
        fields.require({"bay_field"});
    }
    return {path_at(fields, "bay_field"), path_at(fields, "taken_field")};
}

api::CountFields read_count_fields(Fields& fields, FeedKind kind) {
    api::CountFields count{count_path_at(fields, "field", kind),
                           fields.choice("counts", {"free", "occupied"}) == 1,
                           path_at(fields, "quality_field")};
    if (!fields.text("time_field").value_or("").empty() || !count.quality_field.empty()) {
        fields.require({"field"});
    }
    return count;
}

/// Everything that chooses the total is in its id, so a total that a new config changes starts
/// afresh.
std::string total_id(const api::MessageRule& rule, const api::TotalFields& total,
                     const std::string& sender) {
    List id{sender, total.field, total.enters ? "in" : "out"};
    for (const auto& [field, values] : rule.when) {
        id.emplace_back(List{field, list_of(values)});
    }
    return to_json(id);
}

}  // namespace

api::MessageRule read_message_rule(Fields& fields, const std::string& sender, FeedKind kind) {
    api::MessageRule rule{.zone = fields.read("zone", read_name).value_or("")};
    rule.when = fields.read("when", read_matches).value_or(rule.when);
    rule.closed = fields.read("closed", read_matches).value_or(rule.closed);
    rule.optional = fields.flag("optional").value_or(false);
    rule.time_field = count_path_at(fields, "time_field", kind);
    rule.time_offset =
        fields
            .read("time_offset",
                  [](const Value& value) { return api::TimeOffset(read_text(value)); })
            .value_or(rule.time_offset);
    if (!rule.time_offset.empty()) {
        fields.require({"time_field"});
    }
    if (fields.has("total_field")) {
        auto total = read_total_fields(fields);
        total.id = total_id(rule, total, sender);
        rule.fields = std::move(total);
    } else if (fields.has("car") || fields.has("direction_field")) {
        rule.fields = read_car_fields(fields);
    } else if (fields.has("bay_field") || fields.has("taken_field")) {
        rule.fields = read_bay_fields(fields, kind);
    } else if (fields.has("closed") && !fields.has("field")) {
        rule.fields = api::OnlyClosed{};
    } else {
        rule.fields = read_count_fields(fields, kind);
    }
    if (!std::holds_alternative<api::CarFields>(rule.fields) &&
        !std::holds_alternative<api::OnlyClosed>(rule.fields)) {
        rule.unknown = fields.read("unknown", read_words).value_or(rule.unknown);
    }
    fields.require({"zone"});
    return rule;
}

}  // namespace signbus::config
