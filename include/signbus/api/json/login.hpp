#pragma once

#include "signbus/api/json/tokens.hpp"
#include "signbus/net/session.hpp"

namespace signbus::api {

/// Gives the rights of a client. `token` is null if the client has no token. An address that may
/// only read lowers the role.
Principal principal_of(const net::Peer& peer, const Token* token);

/// Keeps the token that a connection has logged in with.
class Login {
public:
    /// A reload may change `tokens`. A withdrawn token or a lowered limit then applies at once.
    Login(net::Peer& peer, const std::vector<Token>& tokens) : peer_(peer), tokens_(tokens) {}

    /// Throws Error at a wrong token. After five wrong tokens, this also closes the connection.
    void log_in(std::string_view token);
    Principal principal() const;

private:
    const Token* token() const { return digest_ ? find_token(tokens_, *digest_) : nullptr; }

    net::Peer& peer_;
    const std::vector<Token>& tokens_;
    std::optional<TokenDigest> digest_;
    int failures_ = 0;
};

}  // namespace signbus::api
