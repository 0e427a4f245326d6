#include "signbus/api/json/login.hpp"

#include "signbus/base/log.hpp"

namespace signbus::api {

void Login::log_in(std::string_view token) {
    constexpr int max_failures = 5;
    digest_ = digest_of(trim(token));
    if (!tokens_.empty() && this->token() == nullptr) {
        log::warning("refused a login from {}: wrong token", peer_.name());
        if (++failures_ >= max_failures) {
            peer_.close();
        }
        throw Error("unauthorized", "the token is not known");
    }
}

Role Login::role() const {
    const Token* held = token();
    const Role granted =
        tokens_.empty() ? Role::admin : (held != nullptr ? held->role : Role::none);
    return peer_.read_only() ? std::min(granted, Role::read) : granted;
}

Principal Login::principal() const {
    const Token* held = token();
    return {{held != nullptr ? held->name + "@" + peer_.name() : peer_.name()},
            role(),
            peer_.read_only()};
}

}  // namespace signbus::api
