#pragma once

#include <memory>

#include "signbus/api/inbound/feed.hpp"
#include "signbus/api/json/tokens.hpp"

namespace signbus::api {

struct HttpSettings {
    /// The host names that requests may use, in lower case. An IP address is always accepted.
    std::vector<std::string> hosts;
    /// With no tokens, the listener allows only reading.
    std::vector<Token> tokens;
    /// Nothing else keeps strangers out, so the status needs a token too.
    bool reading_needs_token = false;
    /// A hook is shared, because another thread may be using it during a reload.
    std::vector<std::shared_ptr<const Feed>> hooks;
};

}  // namespace signbus::api
