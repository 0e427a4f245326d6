#include "signbus/api/inbound/path.hpp"

#include <algorithm>
#include <charconv>

#include "signbus/base/json.hpp"
#include "signbus/base/text.hpp"

namespace signbus::api {
namespace {

/// A member by its key, or an item by its number; null if there is none.
const Value* child_of(const Value& parent, std::string_view step) {
    const auto& items = parent.items();
    std::size_t index = 0;
    const auto [end, error] = std::from_chars(step.begin(), step.end(), index);
    return error == std::errc() && end == step.end() && index < items.size() ? &items[index]
                                                                             : parent.find(step);
}

/// `choice` is the text between brackets: KEY=VALUE to choose an item, or a key that may hold dots.
const Value* chosen_from(const Value& parent, std::string_view choice, std::string_view path) {
    const auto equals = choice.find('=');
    if (equals == std::string_view::npos) {
        return child_of(parent, choice);
    }
    const Value* found = nullptr;
    for (const auto& item : parent.items()) {
        const Value* id = item.find(choice.substr(0, equals));
        if (id == nullptr || plain_text(*id) != choice.substr(equals + 1)) {
            continue;
        }
        if (found != nullptr) {
            throw Error(Reason::bad_value, "the field {}: more than one item has {}",
                        quote_path(path), quote(choice));
        }
        found = &item;
    }
    return found;
}

/// Takes one step off the front of `rest`.
const Value* follow(const Value& parent, std::string_view& rest, std::string_view path) {
    // A key may itself hold brackets.
    auto size = std::min(rest.find('.'), rest.size());
    const Value* next = child_of(parent, rest.substr(0, size));
    if (next == nullptr && rest.starts_with('[') && rest.find(']') != std::string_view::npos) {
        size = rest.find(']') + 1;
        next = chosen_from(parent, rest.substr(1, size - 2), path);
    } else if (next == nullptr) {
        size = std::min(size, rest.find('[', 1));
        next = child_of(parent, rest.substr(0, size));
    }
    rest.remove_prefix(size);
    return next;
}

}  // namespace

const Value& field_at(const Value& root, std::string_view path) {
    const Value* value = &root;
    for (auto rest = path; !rest.empty(); rest.remove_prefix(rest.starts_with('.') ? 1 : 0)) {
        value = follow(*value, rest, path);
        if (value == nullptr) {
            const auto reached = path.substr(0, path.size() - rest.size());
            throw Error(Reason::missing_field, "the payload has no field {}{}", quote_path(path),
                        rest.empty() ? "" : ": there is nothing at " + quote_path(reached));
        }
    }
    return *value;
}

void check_path(std::string_view path) {
    if (path.empty() || path.size() > 512 || path.starts_with('$') || path.starts_with('/') ||
        std::ranges::count(path, '[') != std::ranges::count(path, ']')) {
        throw Error(Reason::bad_value,
                    R"(must be a path such as spaces.free or "lots[id=north].free", not {})",
                    quote(path));
    }
}

std::string plain_text(const Value& value) {
    if (const auto* number = value.get<double>()) {
        return fmt::format("{}", *number);  // 1.0 is "1"
    }
    return value.get<std::string>() != nullptr ? value.text() : to_json(value);
}

std::string quote_path(std::string_view path) { return '"' + printable(path) + '"'; }

}  // namespace signbus::api
