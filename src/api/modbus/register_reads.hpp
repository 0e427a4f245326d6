#pragma once

#include "register_table.hpp"

/// Follows the register table from an address to the site.
namespace signbus::api {

/// Reads the site's present state. The text in a display's block reads as 0. Throws Error if the
/// map lacks one of the registers.
Words read_live(const site::Site& site, modbus::Range range, WordOrder order);
/// Gives the display that a write to this register is for, or null.
site::Display* display_of(const site::Site& site, int address);
/// Gives the zone that this register describes, or null.
const site::Zone* zone_of(const site::Site& site, int address);

}  // namespace signbus::api
