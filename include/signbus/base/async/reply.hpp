#pragma once

#include <exception>
#include <functional>

#include "signbus/base/value.hpp"

namespace signbus {

/// A callback for an operation that ends later. It receives either the result or the exception.
using Reply = std::function<void(const Value& result, const std::exception_ptr& error)>;

}  // namespace signbus
