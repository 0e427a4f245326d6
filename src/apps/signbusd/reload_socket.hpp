#pragma once

#include "signbus/base/async/reply.hpp"
#include "signbus/base/descriptor.hpp"
#include "signbus/net/loop.hpp"

namespace signbus {

/// A socket that starts a reload for each client, and answers with the outcome. A signal could not
/// give that answer. The socket is in the service's runtime folder, so `systemctl reload` needs no
/// listener and no token.
class ReloadSocket {
public:
    /// If systemd did not start this process, no socket is made.
    ReloadSocket(net::Loop& loop, std::function<void(Reply)> reload);

    /// Asks the running daemon for a reload. It blocks until the reload has ended, and throws Error
    /// if the reload failed.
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
