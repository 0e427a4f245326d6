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

    /// For how long the transmitter is on before and after a frame.
    Duration lead{};
    Duration lag{};
    /// False if frames travel as messages on a network, and take no time of ours.
    bool paced = true;

    Duration char_time() const { return paced ? serial.char_time() : 0s; }
    Duration frame_gap() const { return std::max({gap, lag, paced ? serial.frame_gap() : 0s}); }
    bool operator==(const Settings&) const = default;
};

}  // namespace signbus::bus
