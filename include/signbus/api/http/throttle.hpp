#pragma once

#include <map>

#include "signbus/api/json/tokens.hpp"
#include "signbus/base/clock.hpp"

namespace signbus::api {

/// Slows the guessing of tokens to one a second from each address, over however many connections.
///
/// A right token waits behind the wrong ones too, or a quick answer would give it away; but not
/// once it has passed from that address, so that one bad sender can't hold up its neighbours.
class TokenThrottle {
public:
    static constexpr Duration penalty = 1s;
    static constexpr Duration longest_wait = 8s;
    static constexpr std::size_t max_addresses = 1024;

    /// When the client may learn whether its token is right. Throws Error if too many wait.
    TimePoint answer_time(const std::string& address, const TokenDigest& digest, bool is_right,
                          TimePoint now);

private:
    /// When each address may next have a token judged. Those beyond the limit share the empty one.
    std::map<std::string, TimePoint> free_at_;
    /// From when each has been known to pass.
    std::map<std::pair<std::string, TokenDigest>, TimePoint> passed_;
};

}  // namespace signbus::api
