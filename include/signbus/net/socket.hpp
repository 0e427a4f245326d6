#pragma once

#include "signbus/base/descriptor.hpp"
#include "signbus/net/endpoint.hpp"

namespace signbus::net {

/// Sends small writes at once, and notices a pulled cable within a minute.
void tune_socket(int socket);

// These block for the name look-up, and throw Error.
/// Gives up on an address after three seconds. The socket doesn't block.
Descriptor connect_to(const Endpoint& endpoint);
/// The same endpoint with an IP address for its host.
Endpoint resolve(const Endpoint& endpoint);

}  // namespace signbus::net
