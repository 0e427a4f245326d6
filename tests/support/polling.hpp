#pragma once

#include "support/rig.hpp"

namespace signbus::test {

/// A config with one bus, "ramp", and on it the device "gate" at address and unit 9.
inline std::string with_gate(std::string_view points, std::string_view keys = "",
                             const std::string& more = "", const Texts& displays = {}) {
    return one_bus(displays, "",
                   fmt::format("devices: [{{name: gate, bus: ramp, driver: modbus, address: 9, "
                               "unit: 9, points: [{}], {}}}]\n{}",
                               points, keys, more));
}

inline Value gate_point(Rig& rig, std::string_view name) {
    return rig.call("device.get", R"({"device": "gate"})")["points"][name];
}

}  // namespace signbus::test
