#include "signbus/api/json/login.hpp"

#include "signbus/base/log.hpp"

namespace signbus::api {

Principal principal_of(const net::Peer& peer, const Token* token) {
    const Role granted = token != nullptr ? token->role : Role::none;
    return {{token != nullptr ? token->name + "@" + peer.name() : peer.name()},
            peer.read_only() ? std::min(granted, Role::read) : granted,
            peer.read_only(),
            token != nullptr ? token->max_priority : site::max_priority};
}

void Login::log_in(std::string_view token) {
    constexpr int max_failures = 5;
    digest_ = digest_of(trim(token));
    if (!tokens_.empty() && this->token() == nullptr) {
        log::warning("refused a login from {}: wrong token", peer_.name());
        if (++failures_ >= max_failures) {
            peer_.close();
        }
        throw Error(Reason::unauthorized, "the token is not known");
    }
}

Principal Login::principal() const {
    auto principal = principal_of(peer_, token());
    if (tokens_.empty()) {
        principal.role = peer_.read_only() ? Role::read : Role::admin;
    }
    return principal;
}

}  // namespace signbus::api
