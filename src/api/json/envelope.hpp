#pragma once

#include <exception>

#include "signbus/base/value.hpp"

/// The JSON-RPC 2.0 wrapping of requests and replies.
namespace signbus::api {

/// Throws Error with reason "bad_request" if this is no JSON-RPC request.
void check_request(const Value& request);
/// The id to answer with: null if the request has none that is valid.
Value reply_id(const Value& request);

// Each of these gives one line, without its newline.
std::string result_text(const Value& id, const Value& result);
std::string error_text(const Value& id, const std::exception_ptr& error);
/// `params` is JSON.
std::string notification_text(std::string_view method, std::string_view params);

}  // namespace signbus::api
