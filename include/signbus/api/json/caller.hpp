#pragma once

#include "signbus/api/json/tokens.hpp"
#include "signbus/net/session.hpp"
#include "signbus/site/events.hpp"

namespace signbus::api {

/// Who is at the other end of a connection, and what methods keep for as long as it lasts.
class Caller {
public:
    /// The tokens may change under it, and it follows: one that is withdrawn stops working at once.
    Caller(net::Peer& peer, const std::vector<Token>& tokens) : peer_(peer), tokens_(tokens) {}

    /// Throws Error at a wrong token, and after a few of them closes the connection.
    void log_in(std::string_view token);
    Role role() const;
    /// Throws Error, and logs it, unless the caller has the role.
    void require(Role needed, std::string_view action) const;
    /// For logs and claims: "parking@192.0.2.7".
    std::string name() const;

    /// Sends a JSON-RPC notification.
    std::function<void(std::string_view method, const Value& params)> notify;
    site::Events::Subscription events;
    site::Events::Subscription trace;
    /// The work of an exclusive method, which ends if the client leaves.
    std::shared_ptr<void> work;

private:
    const Token* token() const { return digest_ ? find_token(tokens_, *digest_) : nullptr; }

    net::Peer& peer_;
    const std::vector<Token>& tokens_;
    std::optional<TokenDigest> digest_;
    int failed_logins_ = 0;
};

}  // namespace signbus::api
