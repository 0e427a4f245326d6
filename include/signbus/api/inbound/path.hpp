#pragma once

#include "signbus/base/error.hpp"
#include "signbus/base/value.hpp"

/// Paths into other people's JSON, such as "spaces.free", "lanes.0.cars" or "lots[id=north].free".
/// An item may be chosen by a nested key and by several keys: "rows[place.code=P2][kind=C].free".
namespace signbus::api {

/// Throws Error that names the path, with the reason "missing_field" if nothing is there.
const Value& field_at(const Value& root, std::string_view path);
/// The front of the path, up to the last item that it chooses by keys. A path that chooses no item
/// is given whole.
std::string_view item_path(std::string_view path);
/// Throws Error if the text is not a valid path.
void check_path(std::string_view path);
/// Gives text as it is, and any other value as JSON. So an id matches whether it is 7 or "7".
std::string plain_text(const Value& value);

/// Quotes the path without shortening it, because paths often differ only at the end.
std::string quote_path(std::string_view path);

/// Applies `reader` to the field. If the reader throws Error, the path is added to the message.
template <class Reader>
auto read_field(const Value& root, std::string_view path, const Reader& reader) {
    const Value& value = field_at(root, path);
    try {
        return reader(value);
    } catch (const Error& error) {
        throw Error(error.reason(), "the field {}: {}", quote_path(path), error.what());
    }
}

}  // namespace signbus::api
