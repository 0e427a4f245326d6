#include "signbus/base/scalars.hpp"

#include <array>
#include <charconv>
#include <cmath>

#include "signbus/base/error.hpp"
#include "signbus/base/json.hpp"

namespace signbus {
namespace {

template <class T, class... Base>
std::optional<double> parse_whole_text(std::string_view text, Base... base) {
    T number{};
    const auto [end, error] = std::from_chars(text.begin(), text.end(), number, base...);
    return error == std::errc() && end == text.end() ? std::optional<double>(number) : std::nullopt;
}

std::optional<double> number_in(const Value& value) {
    if (value.get<double>() != nullptr || value.get<std::int64_t>() != nullptr ||
        value.get<HugeInteger>() != nullptr) {
        return value.number();
    }
    auto text = trim(value.text());
    if (text.starts_with("0x") || text.starts_with("0X")) {
        return parse_whole_text<std::uint32_t>(text.substr(2), 16);
    }
    if (text.starts_with('+') && !text.starts_with("+-")) {
        text.remove_prefix(1);
    }
    const auto number = parse_whole_text<double>(text);
    return number && std::isfinite(*number) ? number : std::nullopt;
}

struct TimeUnit {
    std::string_view name;
    Duration size;
};
constexpr std::array<TimeUnit, 7> time_units{
    {{"d", 24h}, {"h", 1h}, {"min", 1min}, {"s", 1s}, {"sec", 1s}, {"ms", 1ms}, {"us", 1us}}};

}  // namespace

std::int64_t read_integer(const Value& value, std::int64_t min, std::int64_t max) {
    const auto number = number_in(value);
    if (!number || *number != std::floor(*number) || *number < static_cast<double>(min) ||
        *number > static_cast<double>(max)) {
        throw Error(Reason::bad_value, "must be a whole number from {} to {}, not {}", min, max,
                    describe(value));
    }
    return static_cast<std::int64_t>(*number);
}

double read_number(const Value& value, double min, double max) {
    const auto number = number_in(value);
    if (!number) {
        throw Error(Reason::bad_value, "must be a number, not {}", describe(value));
    }
    if (*number < min || *number > max) {
        throw Error(Reason::bad_value, "must be from {} to {}, not {}", min, max, describe(value));
    }
    return *number;
}

bool read_flag(const Value& value) {
    if (const auto* flag = value.get<bool>()) {
        return *flag;
    }
    const auto word = lower(trim(value.text()));
    if (word == "true" || word == "yes" || word == "on") {
        return true;
    }
    if (word == "false" || word == "no" || word == "off") {
        return false;
    }
    throw Error(Reason::bad_value, "must be true or false, not {}", describe(value));
}

std::string read_text(const Value& value) {
    if (value.get<std::string>() == nullptr) {
        throw Error(Reason::bad_value, "must be text in quotes, not {}", describe(value));
    }
    return value.text();
}

std::string read_name(const Value& value) {
    constexpr std::size_t max_size = 96;
    std::string name(trim(value.text()));
    if (name.empty() || name.size() > max_size || printable(name) != name) {
        throw Error(Reason::bad_value,
                    "must be a name of 1 to {} bytes with no control characters, not {}", max_size,
                    describe(value));
    }
    return name;
}

Bytes read_hex(const Value& value) {
    auto digits = value.text();
    std::erase_if(digits, [](char one) { return one == ' ' || one == ':'; });
    if (digits.size() % 2 != 0 ||
        lower(digits).find_first_not_of("0123456789abcdef") != std::string::npos) {
        throw Error(Reason::bad_value,
                    R"(must have two hex digits for each byte, as in "AA 01", not {})",
                    describe(value));
    }
    Bytes bytes(digits.size() / 2);
    for (const char* next = digits.data(); auto& byte : bytes) {
        next = std::from_chars(next, next + 2, byte, 16).ptr;
    }
    return bytes;
}

Duration read_duration(const Value& value, Duration min, Duration max) {
    const auto text = lower(trim(value.text()));
    const auto digits = text.substr(0, text.find_first_not_of("0123456789."));
    const auto unit = trim(std::string_view(text).substr(digits.size()));
    const auto number =
        value.get<std::string>() != nullptr ? parse_whole_text<double>(digits) : number_in(value);
    if (number && *number != 0 && unit.empty()) {
        throw Error(Reason::bad_value, "needs a unit: write {0}ms, {0}s or {0}min", *number);
    }
    for (const auto& [name, size] : time_units) {
        if (number && (unit == name || unit.empty())) {
            const double nanoseconds = *number * static_cast<double>(size.count());
            if (nanoseconds < static_cast<double>(min.count()) ||
                nanoseconds > static_cast<double>(max.count())) {
                throw Error(Reason::bad_value, "must be from {} to {}, not {}", describe(min),
                            describe(max), describe(value));
            }
            return Duration(std::llround(nanoseconds));
        }
    }
    throw Error(Reason::bad_value, "must be a time such as 200ms, 5s, 10min or 2h, not {}",
                describe(value));
}

std::size_t read_choice(const Value& value, const Names& names) {
    const auto word = lower(trim(value.text()));
    for (std::size_t index = 0; index < names.size(); ++index) {
        if (word == lower(names[index])) {
            return index;
        }
    }
    if (const auto close = nearest(word, names)) {
        throw Error(Reason::bad_value, "can't be {}; did you mean {}?", describe(value),
                    quote(*close));
    }
    throw Error(Reason::bad_value, "must be one of {}, not {}", join(names), describe(value));
}

const List& read_list(const Value& value, std::size_t max_size) {
    if (value.get<List>() == nullptr) {
        throw Error(Reason::bad_value, "must be a list such as [a, b], not {}", describe(value));
    }
    if (value.items().size() > max_size) {
        throw Error(Reason::bad_value, "has {} items; the limit is {}", value.items().size(),
                    max_size);
    }
    return value.items();
}

std::string describe(const Value& value) {
    if (value.is_null()) {
        return "empty";
    }
    if (value.get<List>() != nullptr) {
        return "a list";
    }
    if (value.get<Object>() != nullptr) {
        return "an object";
    }
    return value.get<std::string>() != nullptr ? quote(value.text()) : to_json(value);
}

std::string describe(Duration duration) {
    for (const auto& [name, size] : time_units) {
        if (duration >= size && duration % size == 0s) {
            return fmt::format("{}{}", duration / size, name);
        }
    }
    return fmt::format("{}ms", to_milliseconds(duration));
}

}  // namespace signbus
