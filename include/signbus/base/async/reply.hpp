#pragma once

#include <exception>
#include <functional>

#include "signbus/base/value.hpp"

namespace signbus {

/// Takes the outcome of something that ends later: its result, or else what it threw.
using Reply = std::function<void(const Value& result, const std::exception_ptr& error)>;

}  // namespace signbus
