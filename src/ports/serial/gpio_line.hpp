#pragma once

#include <functional>
#include <string>

namespace signbus::ports {

/// Sets the level of a GPIO output. It returns false and sets `errno` on failure. The line stays
/// reserved while the function object exists.
using SetLevel = std::function<bool(bool high)>;

/// Reserves a GPIO line as an output. `chip` is a name, a number, a path or a label. It returns
/// null and sets `errno` on failure. Each version of libgpiod has its own implementation.
SetLevel request_gpio_output(const std::string& chip, int line, bool high);

}  // namespace signbus::ports
