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
/// With no socket, errno says why. It is tuned, and doesn't block.
Caller accept_from(int listener);

// These block for the name look-up, and throw Error.
/// Gives up on an address after three seconds. The socket doesn't block.
Descriptor connect_to(const Endpoint& endpoint);
/// The same endpoint with an IP address for its host.
Endpoint resolve(const Endpoint& endpoint);

}  // namespace signbus::net
