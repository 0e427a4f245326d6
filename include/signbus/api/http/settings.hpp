#pragma once

#include <memory>

#include "signbus/api/inbound/hook.hpp"
#include "signbus/api/json/tokens.hpp"

namespace signbus::api {

struct HttpSettings {
    /// The names that the gateway may be called by, in lower case. An IP address always will do.
    std::vector<std::string> hosts;
    /// With none, it only reads.
    std::vector<Token> tokens;
    /// Nothing else keeps strangers out, so the status needs a token too.
    bool reading_needs_token = false;
    /// Shared, since another thread may be using one at a reload.
    std::vector<std::shared_ptr<const Hook>> hooks;
};

}  // namespace signbus::api
