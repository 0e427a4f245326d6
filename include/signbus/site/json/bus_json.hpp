#pragma once

#include "signbus/site/named_bus.hpp"

namespace signbus::site {

/// A bus as `bus.list` gives it.
Value bus_json(const NamedBus& line, TimePoint now);
/// Adds `state`, `problem` and `problem_code`.
Object with_status(Object members, const BusStatus& status);

}  // namespace signbus::site
