#pragma once

#include "signbus/base/clock.hpp"
#include "signbus/base/value.hpp"

namespace signbus {

/// Reads a time as other people's software writes it. It accepts seconds, milliseconds,
/// microseconds or nanoseconds since 1970. It also accepts ISO 8601, RFC 3339 and RFC 2822, if they
/// have an offset. Throws Error.
WallTime read_timestamp(const Value& value);

}  // namespace signbus
