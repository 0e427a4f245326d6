#include "signbus/base/fields.hpp"

#include <algorithm>
#include <set>

namespace signbus {
namespace {

constexpr std::size_t max_problems = 500;
/// Only this many keys are searched for a misspelling of a missing key.
constexpr std::size_t max_searched_keys = 100;

}  // namespace

bool has_mistake(const Diagnostics& diagnostics) {
    return !std::ranges::all_of(diagnostics, &Diagnostic::warning);
}

std::string describe(const std::string& path, const Diagnostic& diagnostic) {
    return fmt::format("{}:{}: {}{}", diagnostic.file.empty() ? path : diagnostic.file,
                       std::max(diagnostic.line, 1), diagnostic.warning ? "warning: " : "",
                       diagnostic.message);
}

Fields::Fields(const Value& object, std::string context, Diagnostics* diagnostics)
    : object_(object), context_(std::move(context)), diagnostics_(diagnostics) {
    if (!object.is_null() && object.get<Object>() == nullptr) {
        report(object.line(), "expected keys with values, not " + describe(object),
               Reason::bad_value);
    }
}

bool Fields::known(std::string_view key) const {
    return std::ranges::find(known_, key) != known_.end();
}

const Value* Fields::find(std::string_view key) {
    if (!known(key)) {
        known_.push_back(key);
    }
    return object_.find(key);
}

void Fields::require(const Names& keys) {
    if (!object_.is_null() && object_.get<Object>() == nullptr) {
        return;  // already reported
    }
    for (const auto key : keys) {
        find(key);
    }
    for (const auto key : keys) {
        if (has(key)) {
            continue;
        }
        const auto members = std::span(object_.members())
                                 .first(std::min(object_.members().size(), max_searched_keys));
        const auto misspelling = std::ranges::find_if(members, [&](const Member& member) {
            return !known(member.key) && nearest(member.key, {key});
        });
        if (misspelling == members.end()) {
            report(object_.line(), fmt::format("{} is missing", quote(key)),
                   Reason::missing_parameter);
        } else {
            misspelt_.emplace_back(misspelling->key);
            report(misspelling->value.line(),
                   "unknown key " + quote(misspelling->key) + suggestion(misspelling->key, {key}),
                   Reason::unknown_parameter);
        }
    }
}

std::optional<int> Fields::integer(std::string_view key, int min, int max) {
    return read(
        key, [&](const Value& value) { return static_cast<int>(read_integer(value, min, max)); });
}

std::optional<double> Fields::number(std::string_view key, double min, double max) {
    return read(key, [&](const Value& value) { return read_number(value, min, max); });
}

std::optional<bool> Fields::flag(std::string_view key) { return read(key, read_flag); }

std::optional<std::string> Fields::text(std::string_view key) { return read(key, read_text); }

std::optional<Duration> Fields::duration(std::string_view key, Duration min, Duration max) {
    return read(key, [&](const Value& value) { return read_duration(value, min, max); });
}

const List& Fields::list(std::string_view key, std::size_t max_size) {
    static const List none;
    const auto items = read(key, [&](const Value& value) {
        return value.is_null() ? &none : &read_list(value, max_size);
    });
    return *items.value_or(&none);
}

std::vector<int> Fields::integers(std::string_view key, std::size_t max_size, int min, int max) {
    const auto read_all = [&](const Value& value) {
        std::vector<int> numbers;
        for (const auto& item : read_list(value, max_size)) {
            numbers.push_back(static_cast<int>(read_integer(item, min, max)));
        }
        return numbers;
    };
    return read(key, read_all).value_or(std::vector<int>{});
}

Fields Fields::nested(const Value& object, const std::string& context) const {
    return Fields(object, context_.empty() ? context : context_ + ": " + context, diagnostics_);
}

void Fields::reject(std::string_view key, const std::string& message, Reason reason) {
    report(line(key), message, reason);
}

void Fields::warn(std::string_view key, const std::string& message) {
    report(line(key), message, Reason::bad_value, true);
}

void Fields::reject_value(std::string_view key, const Error& error) {
    // The readers of single values write their messages to follow the name.
    const std::string_view message = error.what();
    const bool follows =
        std::ranges::any_of(Names{"must ", "can't be ", "needs ", "has "},
                            [&](std::string_view verb) { return message.starts_with(verb); });
    reject(key, fmt::format("{}{} {}", key, follows ? "" : ":", message), error.reason());
}

int Fields::line(std::string_view key) const {
    const Value* value = object_.find(key);
    return value != nullptr ? value->line() : object_.line();
}

Object Fields::unread() const {
    Object rest;
    std::ranges::copy_if(object_.members(), std::back_inserter(rest),
                         [&](const Member& member) { return !known(member.key); });
    return rest;
}

void Fields::finish() {
    std::set<std::string_view> seen;
    for (const auto& [key, value] : object_.members()) {
        if (!seen.insert(key).second) {
            const auto first = line(key) > 0 ? fmt::format(" (first on line {})", line(key)) : "";
            const bool has_parts = value.get<List>() != nullptr || value.get<Object>() != nullptr;
            report(value.line(),
                   fmt::format("duplicate key {}{}; {}", quote(key), first,
                               has_parts ? "merge them" : "keep one"),
                   Reason::bad_value);
        } else if (!known(key) && std::ranges::find(misspelt_, key) == misspelt_.end()) {
            report(value.line(), "unknown key " + quote(key) + suggestion(key, known_),
                   Reason::unknown_parameter);
        }
    }
}

void Fields::report(int line, const std::string& message, Reason reason, bool warning) {
    const auto whole = context_.empty() ? message : context_ + ": " + message;
    if (diagnostics_ == nullptr) {
        if (!warning) {
            throw Error(reason, "{}", whole);
        }
    } else if (diagnostics_->size() < (warning ? max_problems / 2 : max_problems)) {
        diagnostics_->push_back({line, whole, warning});
    }
}

}  // namespace signbus
