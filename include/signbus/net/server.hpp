#pragma once

#include "signbus/net/access.hpp"
#include "signbus/net/endpoint.hpp"
#include "signbus/net/loop.hpp"
#include "signbus/net/session.hpp"
#include "signbus/net/tls.hpp"

namespace signbus::net {

struct ListenerConfig {
    Endpoint listen;
    /// At the limit, the connection that has been idle longest gives way to a new one.
    int max_connections = 256;
    /// Zero for none.
    Duration idle_timeout{};
    AccessLists access;
    /// Null for plain TCP.
    TlsContext tls;
    bool operator==(const ListenerConfig&) const = default;
};

/// A TCP listener that gives each client a session.
class Server {
public:
    /// `name` is for the log. Throws Error if it can't listen.
    Server(Loop& loop, const std::string& name, const ListenerConfig& config,
           SessionFactory factory);
    Server(const Server&) = delete;
    Server& operator=(const Server&) = delete;
    ~Server();

    /// Its connections carry on. If it can't listen anew, it throws Error and stays as it was.
    void reconfigure(const ListenerConfig& config);
    /// Gives each connection the access that the config now does, which may end it.
    void review_connections();
    /// Where it listens, with the port that was chosen if the config gave 0.
    Endpoint endpoint() const;

private:
    class Acceptor;
    std::shared_ptr<Acceptor> acceptor_;
};

}  // namespace signbus::net
