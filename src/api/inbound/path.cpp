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

/// The value under a key such as "properties.code". At each level, a key that holds dots wins.
const Value* nested_child_of(const Value& item, std::string_view key) {
    for (const Value* parent = &item; parent != nullptr;) {
        const auto dot = key.find('.');
        const Value* whole = child_of(*parent, key);
        if (whole != nullptr || dot == std::string_view::npos) {
            return whole;
        }
        parent = child_of(*parent, key.substr(0, dot));
        key.remove_prefix(dot + 1);
    }
    return nullptr;
}

bool has_text(const Value* value, std::string_view text) {
    if (value == nullptr) {
        return false;
    }
    // A list or an object may be most of the payload, so it is written out only if it could match.
    const bool is_tree = value->get<List>() != nullptr || value->get<Object>() != nullptr;
    return (!is_tree || text.starts_with('[') || text.starts_with('{')) &&
           plain_text(*value) == text;
}

/// The text between the brackets at the front of `rest`, if there are any.
std::optional<std::string_view> bracketed(std::string_view rest) {
    const auto end = rest.find(']');
    return rest.starts_with('[') && end != std::string_view::npos
               ? std::optional(rest.substr(1, end - 1))
               : std::nullopt;
}

/// KEY=VALUE, if it stands in brackets at the front of `rest`.
std::optional<std::string_view> selector_at(std::string_view rest) {
    const auto text = bracketed(rest);
    return text && text->find('=') != std::string_view::npos ? text : std::nullopt;
}

using Items = std::vector<const Value*>;

Items items_of(const Value& list) {
    Items items;
    for (const auto& item : list.items()) {
        items.push_back(&item);
    }
    return items;
}

/// The items that match KEY=VALUE. Those that hold the key itself win over those that nest it.
Items matching(const Items& items, std::string_view selector) {
    const auto key = selector.substr(0, selector.find('='));
    const auto text = selector.substr(key.size() + 1);
    Items direct;
    Items nested;
    for (const Value* item : items) {
        if (has_text(nested_child_of(*item, key), text)) {
            (item->find(key) != nullptr ? direct : nested).push_back(item);
        }
    }
    return direct.empty() ? nested : direct;
}

/// Tells whether the selector at the front of `rest` finds something inside the item: an item of a
/// list, or a member whose key looks like a selector.
bool leads_into(const Value& item, std::string_view rest) {
    return item.find(rest.substr(0, rest.find('.'))) != nullptr ||
           !matching(items_of(item), selector_at(rest).value_or("=")).empty();
}

/// Takes the selectors off the front of `rest`, and gives the one item that matches them all.
const Value* choose_item(const Value& list, std::string_view& rest, std::string_view path) {
    // Each selector may look at the whole payload.
    constexpr std::size_t max_selectors = 8;
    Items items = items_of(list);
    std::vector<std::string> used;
    while (const auto selector = selector_at(rest)) {
        if (!used.empty() && items.size() == 1 && leads_into(*items.front(), rest)) {
            break;
        }
        if (used.size() == max_selectors) {
            throw Error(Reason::bad_value, "the field {}: at most {} keys can choose an item",
                        quote_path(path), max_selectors);
        }
        items = matching(items, *selector);
        used.push_back(quote(*selector));
        rest.remove_prefix(selector->size() + 2);
        if (items.empty()) {
            return nullptr;
        }
    }
    if (items.size() > 1) {
        throw Error(Reason::bad_value, "the field {}: more than one item has {}", quote_path(path),
                    join({used.begin(), used.end()}, " and "));
    }
    return items.front();
}

/// Takes one step off the front of `rest`.
const Value* follow(const Value& parent, std::string_view& rest, std::string_view path) {
    // A key may itself hold brackets.
    auto size = std::min(rest.find('.'), rest.size());
    const Value* next = child_of(parent, rest.substr(0, size));
    if (next == nullptr && selector_at(rest)) {
        return choose_item(parent, rest, path);
    }
    if (const auto key = bracketed(rest); next == nullptr && key) {
        size = key->size() + 2;
        next = child_of(parent, *key);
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

std::string_view item_path(std::string_view path) {
    const auto end = path.find(']', path.rfind('='));
    return end == std::string_view::npos ? path : path.substr(0, end + 1);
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
