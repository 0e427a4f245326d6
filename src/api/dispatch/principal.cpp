#include "signbus/api/dispatch/principal.hpp"

#include <array>

#include "signbus/base/log.hpp"

namespace signbus::api {

std::string_view name(Role role) {
    constexpr std::array<std::string_view, 4> names{"none", "read", "write", "admin"};
    return names.at(static_cast<std::size_t>(role));
}

void Principal::require(Role needed, std::string_view action) const {
    if (role >= needed) {
        return;
    }
    if (role == Role::none) {
        log::warning("refused {} from {}: it has given no valid token", action, owner.name);
        throw Error(Reason::unauthorized,
                    "call auth.login with a token first (signbusctl: --token-file)");
    }
    log::warning("refused {} from {}: it needs the {} role", action, owner.name, name(needed));
    throw Error(Reason::forbidden, "{} needs the {} role, and {}", action, name(needed),
                read_only_address ? "this address may only read"
                                  : fmt::format("this token has {}", name(role)));
}

}  // namespace signbus::api
