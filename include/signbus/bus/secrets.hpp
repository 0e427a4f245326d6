#pragma once

#include <map>

#include "signbus/bus/request.hpp"

namespace signbus::bus {

/// Replaces the bytes from this offset on with asterisks.
Bytes masked(ByteView bytes, std::size_t from = 0);
/// Masks the secret part of the request's frame, or the same part of a reply to it.
Bytes without_secret(const Request& request, ByteView frame);

/// Remembers the secrets that a bus has sent, since the line may bring them back.
///
/// An echo can come late, in pieces or damaged, so no search could find every copy. Once a bus has
/// sent a secret, it therefore masks all the bytes that it hears and does not take as a reply.
class Secrets {
public:
    void note_sent(const Request& request);
    bool any_sent() const { return !sent_.empty(); }
    /// Masks the secrets in a reply. A lenient matcher can take a late echo for a reply.
    void mask_copies(Bytes& reply) const;

private:
    /// The last secret for each device.
    std::map<Address, Bytes> sent_;
};

}  // namespace signbus::bus
