#include "signbus/base/version.hpp"

namespace signbus {

std::string version() { return SIGNBUS_VERSION; }

}  // namespace signbus
