#pragma once

#include "registers.hpp"

namespace signbus::drivers::guidance {

/// The sign's settings and diagnostics, as commands. `sizes` must outlive them.
std::vector<Command> make_commands(int address, const Sizes& sizes);

/// The general area, from 0x1000 on.
Object describe_general(const Words& words);

}  // namespace signbus::drivers::guidance
