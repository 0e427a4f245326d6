#pragma once

#include "signbus/api/modbus/registers.hpp"

namespace signbus::api {

/// Of a device's status or a point's value; none for any other address.
std::optional<std::uint16_t> read_point_register(const site::Site& site, int address,
                                                 WordOrder order);

}  // namespace signbus::api
