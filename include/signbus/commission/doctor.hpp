#pragma once

#include "signbus/bus/link.hpp"
#include "signbus/commission/history.hpp"

namespace signbus::commission {

/// Probes the bus, and returns an object with the list `findings`. Each finding has a stable
/// `cause` and a `message`. It names a `display` or a `device`, unless it is about the bus itself.
Task<Value> diagnose(bus::Link& link, History history);

}  // namespace signbus::commission
