#pragma once

#include "signbus/base/clock.hpp"
#include "signbus/base/value.hpp"

namespace signbus {

/// A time as other people's software writes it: seconds to nanoseconds since 1970; or ISO 8601,
/// RFC 3339 or RFC 2822 with an offset. Throws Error.
WallTime read_timestamp(const Value& value);

}  // namespace signbus
