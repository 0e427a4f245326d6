#pragma once

#include "signbus/base/bytes.hpp"

namespace signbus {

std::string to_base64(ByteView bytes);
/// Accepts line breaks and missing padding. Throws Error if the text is not base64.
Bytes from_base64(std::string_view text);

}  // namespace signbus
