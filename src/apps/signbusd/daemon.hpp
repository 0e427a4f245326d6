#pragma once

#include "signbus/config/config.hpp"

namespace signbus {

/// Wires the site to its ports and listeners.
class Daemon {
public:
    /// Throws Error if it can't listen.
    Daemon(net::Loop& loop, config::Config config);

private:
    void listen(const std::string& name, const config::Listener& listener,
                const net::SessionFactory& factory);

    net::Loop& loop_;
    config::Config config_;
    site::Site site_;
    std::map<std::string, net::Server> servers_;
};

}  // namespace signbus
