#include "signbus/api/json/caller.hpp"

#include "signbus/base/error.hpp"
#include "signbus/base/log.hpp"

namespace signbus::api {

void Caller::log_in(std::string_view token) {
    constexpr int max_failed_logins = 5;
    digest_ = digest_of(trim(token));
    if (!tokens_.empty() && this->token() == nullptr) {
        log::warning("refused a login from {}: wrong token", peer_.name());
        if (++failed_logins_ >= max_failed_logins) {
            peer_.close();
        }
        throw Error("unauthorized", "the token is not known");
    }
}

Role Caller::role() const {
    const Role granted =
        tokens_.empty() ? Role::admin : (token() != nullptr ? token()->role : Role::none);
    return peer_.read_only() ? std::min(granted, Role::read) : granted;
}

void Caller::require(Role needed, std::string_view action) const {
    const Role held = role();
    if (held >= needed) {
        return;
    }
    log::warning("refused {} from {}: it needs the {} role", action, name(), api::name(needed));
    if (held == Role::none) {
        throw Error("unauthorized",
                    "call auth.login with a token first (signbusctl: --token-file)");
    }
    throw Error("forbidden", "{} needs the {} role, and {}", action, api::name(needed),
                peer_.read_only() ? "this address may only read"
                                  : fmt::format("this token has {}", api::name(held)));
}

std::string Caller::name() const {
    return token() != nullptr ? token()->name + "@" + peer_.name() : peer_.name();
}

}  // namespace signbus::api
