#pragma once

#include <atomic>

#include "gpio_line.hpp"
#include "signbus/base/bytes.hpp"
#include "signbus/bus/port_config.hpp"
#include "signbus/ports/serial/terminal.hpp"

namespace signbus::ports {

/// Sends frames on a port whose RS485 transmitter the daemon must switch itself, by RTS or by a
/// GPIO line. Its calls block, and throw Error.
class Transmitter {
public:
    /// The transmitter starts switched off. Once `abandoned` is set, a long frame is cut short.
    Transmitter(const Terminal& terminal, const bus::PortConfig& config,
                const bus::Settings& settings, const std::atomic<bool>& abandoned);

    void send(ByteView frame, Duration char_time);

private:
    void switch_transmitter(bool on);
    void write_all(ByteView frame);
    void await_end(TimePoint end, Duration char_time) const;

    const Terminal& terminal_;
    const std::atomic<bool>& abandoned_;
    bool inverted_;
    Duration delay_before_send_;
    Duration delay_after_send_;
    /// It is null if RTS switches the transmitter.
    SetLevel set_gpio_;
};

}  // namespace signbus::ports
