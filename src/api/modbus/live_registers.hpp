#pragma once

#include "signbus/api/modbus/registers.hpp"

namespace signbus::api {

/// What the site's present state gives, with no text in the blocks. Throws Error.
Words read_live(const site::Site& site, modbus::Range range, const MapSettings& settings);
/// The display that a number's or a block's register is for; null if there is none.
site::Display* display_of(const site::Site& site, int address);

}  // namespace signbus::api
