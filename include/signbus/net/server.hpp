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
    /// Zero means that idle connections stay open.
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

    /// The open connections carry on. If the server can't listen on the new address, this throws
    /// Error and changes nothing.
    void reconfigure(const ListenerConfig& config);
    /// Applies the present access lists and TLS settings to the open connections, which may close
    /// some of them.
    void review_connections();
    /// Gives the address that the server listens on. If the config gave port 0, this has the port
    /// that the kernel chose.
    Endpoint endpoint() const;

private:
    class Acceptor;
    std::shared_ptr<Acceptor> acceptor_;
};

}  // namespace signbus::net
