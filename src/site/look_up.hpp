#pragma once

#include "signbus/base/error.hpp"
#include "signbus/base/text.hpp"

namespace signbus::site {

/// Gives the entry with this name. If there is none, it throws an Error that suggests the nearest
/// name.
template <class Map>
const typename Map::mapped_type& look_up(const Map& map, std::string_view name, const char* kind,
                                         Reason reason) {
    const auto found = map.find(name);
    if (found != map.end()) {
        return found->second;
    }
    Names names;
    for (const auto& entry : map) {
        names.emplace_back(entry.first);
    }
    throw Error(reason, "unknown {} {}{}", kind, quote(name), suggestion(name, names));
}

}  // namespace signbus::site
