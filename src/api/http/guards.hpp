#pragma once

#include "signbus/api/http/message.hpp"
#include "signbus/api/http/settings.hpp"

/// What a request's head must pass. The checks throw Error.
namespace signbus::api {

/// Refuses an unknown host name. Another site could point its own name at the gateway's address,
/// and a browser would then let that site read the gateway (DNS rebinding).
void check_host(const HttpRequest& request, const HttpSettings& settings);
/// Refuses a browser's request that comes from another site. Other clients send no origin.
void check_same_origin(const HttpRequest& request, const HttpSettings& settings);
void check_content_type(const HttpRequest& request);
void check_encoding(const HttpRequest& request);
/// The digest of a Bearer token or, with `takes_basic`, of a Basic password.
TokenDigest token_in(const HttpRequest& request, bool takes_basic);

}  // namespace signbus::api
