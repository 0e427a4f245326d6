#pragma once

#include "signbus/site/display/claims.hpp"

namespace signbus::api {

enum class Role { none, read, write, admin };
std::string_view name(Role role);

/// Who asks, and what they may do.
struct Principal {
    site::Owner owner;
    Role role = Role::none;
    /// Its address is what holds its role down.
    bool read_only_address = false;
    /// The client may not claim, release, cover or switch off anything above this priority.
    int max_priority = site::max_priority;

    /// Throws Error, and logs it, unless it has the role.
    void require(Role needed, std::string_view action) const;
};

}  // namespace signbus::api
