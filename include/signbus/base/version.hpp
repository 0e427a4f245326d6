#pragma once

#include <string>

namespace signbus {

/// Returns the release number, such as "0.1.0".
std::string version();

}  // namespace signbus
