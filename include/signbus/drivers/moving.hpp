#pragma once

#include "signbus/drivers/driver.hpp"

/// The arguments of any command that gives a device another address.
namespace signbus::drivers {

struct Move {
    int to = 0;
    /// The device takes the address of a display that is in the config but has gone for good.
    bool replaces = false;

    /// Reads `address` and `replace`. Throws Error.
    static Move read(Fields& args, int max_address);
};
constexpr std::string_view move_arguments = "address [replace]";

/// Reserves the new address. Throws Error if a display in the config has the address, if another
/// display is moving to it, or if something answers `probe`. `probe` must be a harmless request to
/// the new address.
Task<void> require_free(bus::Link& link, Move move, bus::Request probe, int probes = 2);
/// Says what to change in the config after a device has got a new address.
std::string address_advice(int from, int to);

}  // namespace signbus::drivers
