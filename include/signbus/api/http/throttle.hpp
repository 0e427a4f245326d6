#pragma once

#include <map>

#include "signbus/api/json/tokens.hpp"
#include "signbus/base/clock.hpp"

namespace signbus::api {

/// Slows the guessing of tokens to one a second from each address, over any number of connections.
///
/// A right token waits behind the wrong ones too, or a quick answer would reveal it. A token that
/// has already passed from that address does not wait, so one bad sender can't delay other clients
/// at the same address.
class TokenThrottle {
public:
    static constexpr Duration penalty = 1s;
    static constexpr Duration longest_wait = 8s;
    static constexpr std::size_t max_addresses = 1024;

    /// When the client may learn whether its token is right. Throws Error if too many wait.
    TimePoint answer_time(const std::string& address, const TokenDigest& digest, bool is_right,
                          TimePoint now);

private:
    /// When the next token from each address may be checked. Addresses beyond the limit share the
    /// entry with the empty name.
    std::map<std::string, TimePoint> free_at_;
    /// When each token first passed from each address.
    std::map<std::pair<std::string, TokenDigest>, TimePoint> passed_;
};

}  // namespace signbus::api
