#pragma once

#include "signbus/modbus/rtu.hpp"

namespace signbus::modbus {

/// An RTU frame with a good CRC in words: "to 1: write 6 = 0 42".
std::string describe_frame(ByteView frame, bool is_request);

}  // namespace signbus::modbus
