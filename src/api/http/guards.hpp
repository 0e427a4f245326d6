#pragma once

#include "signbus/api/http/message.hpp"
#include "signbus/api/http/settings.hpp"

/// What a request's head must pass. The checks throw Error.
namespace signbus::api {

/// A page elsewhere can point a name of its own at the gateway's address, and so pass for its own.
void check_host(const HttpRequest& request, const HttpSettings& settings);
/// Browsers say where a request comes from; other clients say nothing.
void check_same_origin(const HttpRequest& request);
void check_content_type(const HttpRequest& request);
void check_encoding(const HttpRequest& request);
/// Of a Bearer token or, if it `takes_basic`, of a Basic password.
TokenDigest token_in(const HttpRequest& request, bool takes_basic);

}  // namespace signbus::api
