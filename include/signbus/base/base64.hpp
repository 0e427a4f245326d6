#pragma once

#include "signbus/base/bytes.hpp"

namespace signbus {

std::string to_base64(ByteView bytes);
/// Line breaks and missing padding are fine. Throws Error.
Bytes from_base64(std::string_view text);

}  // namespace signbus
