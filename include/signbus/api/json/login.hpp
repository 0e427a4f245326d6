#pragma once

#include "signbus/api/json/tokens.hpp"
#include "signbus/net/session.hpp"

namespace signbus::api {

/// A client with this token, which is null if it has none. Its address may hold its role down.
Principal principal_of(const net::Peer& peer, const Token* token);

/// Who is at the other end of a connection.
class Login {
public:
    /// The tokens may change under it, and it follows: one that is withdrawn stops working at once.
    Login(net::Peer& peer, const std::vector<Token>& tokens) : peer_(peer), tokens_(tokens) {}

    /// Throws Error at a wrong token, and after a few of them closes the connection.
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
