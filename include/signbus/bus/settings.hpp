#pragma once

#include <optional>

#include "signbus/bus/serial.hpp"

namespace signbus::bus {

/// The settings of one bus. docs/reference/config.md describes their keys.
struct Settings {
    Serial serial;
    Duration timeout = 200ms;
    int retries = 2;
    /// The shortest silence before a frame, for devices that need more than the standard gives.
    Duration gap{};
    /// The time for which the line rests after a broadcast.
    Duration turnaround = 100ms;
    bool echo = false;
    /// Any request may be forwarded, and a reply that does not fit is accepted if no other device
    /// can have sent it.
    bool lenient = false;
    /// The silence after a timeout. If it is not set, the bus learns which devices need a silence.
    std::optional<Duration> pause_after_timeout;
    /// The gateway may broadcast of its own accord.
    bool broadcast = true;

    /// The times for which the transmitter is on before and after a frame.
    Duration delay_before_send{};
    Duration delay_after_send{};
    /// This is false for Modbus TCP, where frames are messages that take no time on a line.
    bool has_line_timing = true;

    Duration char_time() const { return char_time(serial); }
    Duration frame_gap() const { return frame_gap(serial); }
    // These two overloads are for a device that has its own serial settings.
    Duration char_time(const Serial& used) const { return has_line_timing ? used.char_time() : 0s; }
    Duration frame_gap(const Serial& used) const {
        return std::max({gap, delay_after_send, has_line_timing ? used.frame_gap() : 0s});
    }
    bool operator==(const Settings&) const = default;
};

}  // namespace signbus::bus
