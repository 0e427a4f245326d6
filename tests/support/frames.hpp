#pragma once

#include "signbus/base/bytes.hpp"

/// Frames are compared as hex text, so that a failure can be read.
namespace signbus::test {

/// "01 10 0006": spaces are ignored.
Bytes from_hex(std::string_view text);
/// The bytes, in the spacing of `hex`.
std::string raw(std::string_view text);
/// The bytes followed by their CRC, which is computed bit by bit as the Modbus specification gives
/// it.
std::string rtu(std::string_view text);
std::string ascii(std::string_view text);

}  // namespace signbus::test
