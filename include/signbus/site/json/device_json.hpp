#pragma once

#include "signbus/site/device/device.hpp"

namespace signbus::site {

/// A device as `device.get` gives it.
Value device_json(const Device& device, TimePoint now);
/// A device as its retained MQTT topic holds it.
Value retained_json(const Device& device);
/// Adds `health`, `problem` and `problem_code`.
Object with_status(Object members, const DeviceStatus& status);
/// A number, a list of numbers, or null.
Value value_json(const PointStatus& point);

}  // namespace signbus::site
