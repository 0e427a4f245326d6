#include "values.hpp"

#include <algorithm>

#include "signbus/api/inbound/path.hpp"
#include "signbus/base/scalars.hpp"

namespace signbus::api {
namespace {

std::string comparable(std::string_view text) {
    auto word = lower(trim(text));
    if (word == "true" || word == "false") {
        return word == "true" ? "1" : "0";
    }
    return word;
}

}  // namespace

bool is_one_of(const Value& value, const Texts& words) {
    const auto given = comparable(plain_text(value));
    return std::ranges::any_of(words, [&](const auto& word) { return comparable(word) == given; });
}

std::int64_t read_count(const Value& value) {
    if (is_one_of(value, {"0", "1"})) {
        return is_one_of(value, {"1"}) ? 1 : 0;
    }
    if (value.is_null()) {
        throw Error(Reason::bad_value,
                    R"(it is null; if that means "no value", list null under "unknown")");
    }
    return read_integer(value, -2'000'000'000, 2'000'000'000);
}

std::uint64_t read_total(const Value& value) { return read_integer(value, 0, INT64_MAX); }

bool read_taken(const Value& value) {
    const bool taken = is_one_of(value, {"1", "1.0", "taken", "occupied", "busy", "on", "yes"});
    if (!taken &&
        !is_one_of(value, {"0", "0.0", "free", "vacant", "empty", "available", "off", "no"})) {
        throw Error(Reason::bad_value, "must be true or false, 1 or 0, or occupied or free, not {}",
                    describe(value));
    }
    return taken;
}

site::Quality read_quality(const Value& value) {
    const bool is_code = value.get<std::int64_t>() != nullptr;
    return is_code ? static_cast<site::Quality>(read_integer(value, 0, 2))
                   : static_cast<site::Quality>(read_choice(value, site::quality_names()));
}

std::string read_key(const Value& value) {
    if (value.is_null() || value == Value("")) {
        throw Error(Reason::bad_value, "it is empty, so it can't tell one event from another");
    }
    return plain_text(value);
}

std::string read_bay_id(const Value& value) {
    constexpr std::size_t longest = 128;
    auto id = plain_text(value);
    if (value.is_null() || value.get<Object>() != nullptr || value.get<List>() != nullptr ||
        id.empty() || id.size() > longest) {
        throw Error(Reason::bad_value, "must be a bay's id of 1 to {} bytes, not {}", longest,
                    describe(value));
    }
    return id;
}

}  // namespace signbus::api
