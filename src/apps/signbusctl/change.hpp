#pragma once

#include "actions.hpp"

namespace signbus::ctl {

/// Calls a method that changes displays, and prints a line with each display's delivery. Where the
/// delivery alone could mislead, the line ends with an explanation. Returns the exit status.
int change(const Options& options, const Target& target, std::string_view method, Value params);

}  // namespace signbus::ctl
