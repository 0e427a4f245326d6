#pragma once

#include "signbus/bus/serial.hpp"

namespace signbus::bus {

struct Settings {
    Serial serial;
    Duration timeout = 200ms;
    int retries = 2;
    /// The least silence before a frame, where the standard's is too short.
    Duration gap{};
    Duration turnaround = 100ms;
    bool echo = false;
    /// The gateway may broadcast of its own accord.
    bool broadcast = true;

    Duration char_time() const { return serial.char_time(); }
    Duration frame_gap() const { return std::max(gap, serial.frame_gap()); }
    bool operator==(const Settings&) const = default;
};

}  // namespace signbus::bus
