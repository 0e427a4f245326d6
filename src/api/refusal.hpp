#pragma once

#include <exception>

#include "signbus/base/error.hpp"
#include "signbus/base/value.hpp"

namespace signbus::api {

/// For the ways in that have no JSON-RPC around them.
inline Value describe_refusal(const std::exception_ptr& error) {
    try {
        std::rethrow_exception(error);
    } catch (const Error& refusal) {
        return Object{{"error", refusal.what()}, {"reason", refusal.reason()}};
    } catch (const std::exception& fault) {
        return Object{{"error", fault.what()}, {"reason", "internal"}};
    }
}

}  // namespace signbus::api
