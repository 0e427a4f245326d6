#pragma once

#include "signbus/base/async/reply.hpp"
#include "signbus/base/descriptor.hpp"
#include "signbus/net/loop.hpp"

namespace signbus {

/// Reloads for whoever connects, and answers with the outcome, which a signal can't do. It is in
/// the service's runtime folder, so `systemctl reload` needs no listener and no token.
class ReloadSocket {
public:
    /// Outside systemd it does nothing.
    ReloadSocket(net::Loop& loop, std::function<void(Reply)> reload);

    /// The other end. Blocks until the reload is over, and throws Error if it failed.
    static void ask();

private:
    void await_client();
    void serve_client();

    std::function<void(Reply)> reload_;
    Descriptor listener_;
    std::optional<net::Watch> watch_;
    /// One client is served at a time; the kernel holds the next few.
    Descriptor client_;
    Timer next_;
};

}  // namespace signbus
