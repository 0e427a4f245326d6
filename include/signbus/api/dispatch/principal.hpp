#pragma once

#include "signbus/site/display/claims.hpp"

namespace signbus::api {

enum class Role { none, read, write, admin };
std::string_view name(Role role);

/// Who asks, and what they may do.
struct Principal {
    site::Owner owner;
    Role role = Role::none;
    /// The role is limited because the client's address may only read.
    bool read_only_address = false;
    /// The client may not claim, release, cover or switch off anything above this priority.
    int max_priority = site::max_priority;

    /// Logs a refusal and throws Error, unless the client has the role.
    void require(Role needed, std::string_view action) const;
};

}  // namespace signbus::api
