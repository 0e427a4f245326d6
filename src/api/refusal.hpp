#pragma once

#include <exception>

#include "signbus/base/error.hpp"
#include "signbus/base/value.hpp"

namespace signbus::api {

/// What was thrown, as an Error. Any other exception is a fault in signbus.
inline Error as_error(const std::exception_ptr& thrown) {
    try {
        std::rethrow_exception(thrown);
    } catch (const Error& refusal) {
        return refusal;
    } catch (const std::exception& fault) {
        return {Reason::internal, "{}", fault.what()};
    }
}

/// The body of a refusal, for the protocols that have no JSON-RPC around it.
inline Value describe_refusal(const std::exception_ptr& thrown) {
    const auto error = as_error(thrown);
    return Object{{"error", error.what()}, {"reason", name(error.reason())}};
}

/// Adds a `warning` to the result of a change that could not be saved.
inline void warn_if_unsaved(Value& result, const std::string& failure) {
    if (!failure.empty()) {
        result.set("warning", "done, but not saved, so a restart would lose it: " + failure);
    }
}

}  // namespace signbus::api
