#pragma once

#include "registers.hpp"

namespace signbus::drivers::guidance {

/// Gives the commands for the sign's settings and diagnostics. `sizes` must outlive the commands.
std::vector<Command> make_commands(int address, const Sizes& sizes);

/// Converts the registers of the general area, from 0x1000 on, to fields for clients.
Object describe_general(const Words& words);

}  // namespace signbus::drivers::guidance
