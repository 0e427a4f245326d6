#pragma once

#include <functional>
#include <string>

namespace signbus::ports {

/// Sets an output's level; false, with `errno` set, if it can't. The line is held while this lasts.
using SetLevel = std::function<bool(bool high)>;

/// `chip` is a name, a number, a path or a label. Gives null, with `errno` set, if it can't.
/// There is one of these for each version of libgpiod.
SetLevel request_gpio_output(const std::string& chip, int line, bool high);

}  // namespace signbus::ports
