#pragma once

#include "signbus/drivers/driver.hpp"

/// What holds for any command that gives a device another address.
namespace signbus::drivers {

struct Move {
    int to = 0;
    /// It takes the place of a display in the config that has gone for good.
    bool replaces = false;

    /// Reads `address` and `replace`. Throws Error.
    static Move read(Fields& args, int max_address);
};
constexpr std::string_view move_arguments = "address [replace]";

/// Reserves the address. Throws Error if a display in the config has it, or another is on its way
/// there, or something answers `probe`, a harmless request to it.
Task<void> require_free(bus::Link& link, Move move, bus::Request probe, int probes = 2);
/// What to change in the config after a move.
std::string address_advice(int from, int to);

}  // namespace signbus::drivers
