#pragma once

#include <string>

#include "signbus/base/clock.hpp"
#include "signbus/base/value.hpp"

namespace signbus::bus {

enum class Parity { none, even, odd };

/// The baud rate and character format of a line.
struct Serial {
    int baud = 9600;
    Parity parity = Parity::none;
    int stop_bits = 1;
    int data_bits = 8;

    Duration char_time() const;
    /// Returns the silence between frames that Modbus requires: 3.5 characters, or 1.75 ms above
    /// 19200 baud.
    Duration frame_gap() const;
    /// Returns the format as a text such as "8N1".
    std::string format() const;
    /// Returns these settings with another format, such as "8E1". Throws Error if the format is
    /// unknown.
    Serial with_format(const Value& format) const;

    bool operator==(const Serial&) const = default;
};

/// Formats the settings as "9600 8N1".
std::string describe(const Serial& serial);

}  // namespace signbus::bus
