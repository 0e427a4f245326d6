#pragma once

#include "signbus/modbus/rtu.hpp"

namespace signbus::modbus {

/// Describes an RTU frame in words, such as "to 1: write 6 = 0 42". The frame must have a good CRC.
std::string describe_frame(ByteView frame, bool is_request);

}  // namespace signbus::modbus
