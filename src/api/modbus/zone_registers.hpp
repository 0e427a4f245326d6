#pragma once

#include "signbus/api/modbus/registers.hpp"

namespace signbus::api {

bool is_zone_register(int address);
/// Null if the register's slot is unused.
const site::Zone* zone_at(const site::Zones& zones, int address);
std::uint16_t read_zone_register(const site::Zones& zones, int address);
/// Takes the values for one zone off the front, and gives the checked change. They hold no half
/// of a pair. Throws Error.
site::ZoneChange plan_zone_write(const site::Zones& zones, int address,
                                 std::span<const std::uint16_t>& values, std::uint64_t connection);

}  // namespace signbus::api
