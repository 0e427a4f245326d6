#pragma once

#include <string>

#include "signbus/base/clock.hpp"
#include "signbus/base/value.hpp"

namespace signbus::bus {

enum class Parity { none, even, odd };

/// How characters travel on a line.
struct Serial {
    int baud = 9600;
    Parity parity = Parity::none;
    int stop_bits = 1;
    int data_bits = 8;

    Duration char_time() const;
    /// The silence between frames: 3.5 characters, or 1.75 ms above 19200 baud.
    Duration frame_gap() const;
    /// "8N1"
    std::string format() const;
    /// Takes all but the rate from a format such as "8E1"; throws Error.
    Serial with_format(const Value& format) const;

    bool operator==(const Serial&) const = default;
};

/// "9600 8N1"
std::string describe(const Serial& serial);

}  // namespace signbus::bus
