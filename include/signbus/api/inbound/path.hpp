#pragma once

#include "signbus/base/error.hpp"
#include "signbus/base/value.hpp"

/// Paths into other people's JSON, such as "spaces.free", "lanes.0.cars" or "lots[id=north].free".
namespace signbus::api {

/// Throws Error that names the path, with the reason "missing_field" if nothing is there.
const Value& field_at(const Value& root, std::string_view path);
/// Throws Error if it can't be a path.
void check_path(std::string_view path);
/// Text as it is, and anything else as JSON; so an id matches whether it is 7 or "7".
std::string plain_text(const Value& value);

/// In full, since the end of a path is what tells it from others.
std::string quote_path(std::string_view path);

/// Applies `reader` to the field. An Error from it then names the path.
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
