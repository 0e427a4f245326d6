#pragma once

#include <optional>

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
    /// Any request may be forwarded, and any reply that can be nobody else's is taken.
    bool lenient = false;
    /// The silence after a timeout. With none, the bus learns which devices need one.
    std::optional<Duration> pause_after_timeout;
    /// The gateway may broadcast of its own accord.
    bool broadcast = true;

    /// For how long the transmitter is on before and after a frame.
    Duration delay_before_send{};
    Duration delay_after_send{};
    /// False if frames travel as messages on a network, and take no time of ours.
    bool has_line_timing = true;

    Duration char_time() const { return char_time(serial); }
    Duration frame_gap() const { return frame_gap(serial); }
    // The same with other serial settings than the bus's own.
    Duration char_time(const Serial& used) const { return has_line_timing ? used.char_time() : 0s; }
    Duration frame_gap(const Serial& used) const {
        return std::max({gap, delay_after_send, has_line_timing ? used.frame_gap() : 0s});
    }
    bool operator==(const Settings&) const = default;
};

}  // namespace signbus::bus
