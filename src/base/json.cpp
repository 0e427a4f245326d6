#include "signbus/base/json.hpp"

#include <algorithm>

#include <nlohmann/json.hpp>

#include "signbus/base/error.hpp"
#include "signbus/base/text.hpp"

namespace signbus {
namespace {

using Json = nlohmann::json;

/// Builds a Value from the parser's events, within bounds on depth and size.
class ValueBuilder {
public:
    explicit ValueBuilder(std::size_t max_values) : max_values_(max_values) {}
    Value take() { return std::move(root_); }

    bool null() { return add({}); }
    bool boolean(bool flag) { return add(flag); }
    bool number_integer(std::int64_t number) { return add(number); }
    bool number_unsigned(std::uint64_t number) {
        return number > INT64_MAX ? add(HugeInteger{std::to_string(number)}) : add(number);
    }
    bool number_float(double number, const std::string& text) {
        return text.find_first_of(".eE") == std::string::npos ? add(HugeInteger{text})
                                                              : add(number);
    }
    bool string(std::string& text) { return add(std::move(text)); }
    static bool binary(Json::binary_t& /*bytes*/) { return false; }
    bool start_object(std::size_t /*size*/) { return open(Object{}); }
    bool start_array(std::size_t /*size*/) { return open(List{}); }
    bool end_object() { return close(); }
    bool end_array() { return close(); }
    bool key(std::string& name) {
        open_.back().get<Object>()->push_back({std::move(name), {}});
        return true;
    }
    static bool parse_error(std::size_t /*at*/, const std::string& /*token*/,
                            const Json::exception& error) {
        std::string_view message = error.what();
        message.remove_prefix(message.find("] ") + 2);
        throw Error(Reason::bad_json, "not valid JSON: {}", printable(message.substr(0, 200)));
    }

private:
    bool add(Value value) {
        if (++count_ > max_values_) {
            throw Error(Reason::too_large, "the message holds more than {} values", max_values_);
        }
        if (open_.empty()) {
            root_ = std::move(value);
        } else if (auto* list = open_.back().get<List>()) {
            list->push_back(std::move(value));
        } else {
            open_.back().get<Object>()->back().value = std::move(value);
        }
        return true;
    }
    bool open(Value container) {
        if (open_.size() == max_json_depth) {
            throw Error(Reason::too_large, "the message is nested more than {} deep",
                        max_json_depth);
        }
        open_.push_back(std::move(container));
        return true;
    }
    bool close() {
        Value done = std::move(open_.back());
        open_.pop_back();
        return add(std::move(done));
    }

    std::size_t max_values_;
    std::size_t count_ = 0;
    List open_;
    Value root_;
};

void append_text(std::string& json, const std::string& text) {
    const bool plain = std::ranges::all_of(
        text, [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; });
    if (plain) {
        json.append(1, '"').append(text).append(1, '"');
    } else {
        json += Json(text).dump(-1, ' ', false, Json::error_handler_t::replace);
    }
}

/// The library writes the scalars. Copying a large tree into its form would double the memory.
void append_value(std::string& json, const Value& value) {
    if (const auto* members = value.get<Object>()) {
        json += '{';
        for (const auto& member : *members) {
            json += &member == members->data() ? "" : ",";
            append_text(json, member.key);
            json += ':';
            append_value(json, member.value);
        }
        json += '}';
    } else if (const auto* items = value.get<List>()) {
        json += '[';
        for (const auto& item : *items) {
            json += &item == items->data() ? "" : ",";
            append_value(json, item);
        }
        json += ']';
    } else if (const auto* text = value.get<std::string>()) {
        append_text(json, *text);
    } else if (const auto* real = value.get<double>()) {
        json += Json(*real).dump();
    } else if (const auto* huge = value.get<HugeInteger>()) {
        json += huge->digits;
    } else if (const auto* written = value.get<JsonText>()) {
        json += written->json;
    } else if (const auto* whole = value.get<std::int64_t>()) {
        json += std::to_string(*whole);
    } else {
        json += value.is_null() ? "null" : (value.is_true() ? "true" : "false");
    }
}

/// Subtracts the value's size from the budget, and returns false if the budget runs out. Each value
/// counts as 32 bytes plus its text.
bool fits(const Value& value, std::ptrdiff_t& budget) {
    const auto* written = value.get<JsonText>();
    budget -= 32 + std::ssize(written != nullptr ? written->json : value.text());
    return budget > 0 &&
           std::ranges::all_of(value.items(),
                               [&](const Value& one) { return fits(one, budget); }) &&
           std::ranges::all_of(value.members(),
                               [&](const Member& one) { return fits(one.value, budget); });
}

}  // namespace

bool is_large(const Value& value) {
    std::ptrdiff_t budget = 96 * 1024;
    return !fits(value, budget);
}

Value parse_json(std::string_view text, std::size_t max_values) {
    if (const auto at = find_bad_utf8(text)) {
        throw Error(Reason::bad_encoding, "byte {} (0x{:02X}) is not UTF-8; send JSON as UTF-8",
                    *at + 1, static_cast<unsigned char>(text[*at]));
    }
    ValueBuilder builder(max_values);
    Json::sax_parse(text, &builder);
    return builder.take();
}

std::string to_json(const Value& value) {
    std::string json;
    append_value(json, value);
    return json;
}

}  // namespace signbus
