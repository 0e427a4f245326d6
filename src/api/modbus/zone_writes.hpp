#pragma once

#include "register_table.hpp"

namespace signbus::api {

/// A count register holds this while the count is unknown.
constexpr std::uint16_t unknown_count = 0xFFFF;

/// Takes the values for one zone off the front of `values`, and gives the checked change. `row` is
/// the row of `address`. The values must not hold half of a pair. Throws Error.
site::ZoneChange plan_zone_write(const site::Site& site, const RegisterRow& row, int address,
                                 std::span<const std::uint16_t>& values, std::uint64_t connection);
/// Whether these registers hold the count of a zone whose counters are being read for it.
bool awaits_counters(const site::Site& site, modbus::Range written);

}  // namespace signbus::api
