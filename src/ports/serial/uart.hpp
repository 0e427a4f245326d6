#pragma once

#include "other_port_users.hpp"
#include "signbus/base/error.hpp"
#include "signbus/ports/serial/line_settings.hpp"
#include "transmitter.hpp"

namespace signbus::ports {

/// The blocking calls on a serial device, from one opening to its closing. The calls throw Error.
/// All calls except `abandon` must come from one thread.
class Uart {
public:
    struct Opened {
        int descriptor = -1;
        std::optional<Error> warning;
    };

    Uart(bus::PortConfig config, const bus::Settings& settings)
        : config_(std::move(config)), settings_(settings) {}

    /// Opens the device. It first waits for the devices that this process is still closing, because
    /// this device may be among them.
    Opened open();
    /// Returns false if the port can't use these settings.
    bool configure(const bus::Serial& serial);
    /// Sends a frame. It is only for a port whose transmitter the daemon switches.
    void send(ByteView frame, Duration char_time);
    /// Returns the number of bytes that have yet to be sent. Throws Error if the port should be
    /// opened again.
    int inspect();

    /// Makes a call in progress end soon. `close` must follow, and the device counts as closing
    /// until then.
    void abandon();
    void close();

private:
    Terminal& terminal();
    std::optional<Error> take_terminal();

    bus::PortConfig config_;
    bus::Settings settings_;
    std::atomic<bool> abandoned_ = false;
    std::optional<Terminal> terminal_;
    SettingsSnapshot settings_snapshot_{};
    std::optional<Transmitter> transmitter_;
    /// This is set while another program has the device open.
    std::optional<CloseWatch> other_user_;
};

}  // namespace signbus::ports
