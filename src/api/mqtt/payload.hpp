#pragma once

#include "signbus/api/mqtt/bridge.hpp"

namespace signbus::api {

struct PayloadCount {
    std::int64_t count = 0;
    /// When it was counted, if the source has a time field.
    std::optional<WallTime> time;
};

/// Throws Error.
PayloadCount read_payload(const ZoneSource& source, std::string_view payload);

}  // namespace signbus::api
