#pragma once

#include "signbus/base/descriptor.hpp"
#include "signbus/net/endpoint.hpp"

namespace signbus::net {

/// Sends small writes at once, and notices a pulled cable within a minute.
void tune_socket(int socket);

/// `endpoint` has an IP address. The socket doesn't block. Throws Error.
Descriptor listen_on(const Endpoint& endpoint);
struct Caller {
    Descriptor socket;
    std::string address;
};
/// Accepts a client, whose socket is tuned and does not block. If the result has no socket, errno
/// says why.
Caller accept_from(int listener);

// The next two functions block for the name look-up, and throw Error. `connect_to` gives up on an
// address after three seconds. Its socket does not block.
Descriptor connect_to(const Endpoint& endpoint);
/// Gives the same endpoint with an IP address for its host.
Endpoint resolve(const Endpoint& endpoint);

}  // namespace signbus::net
