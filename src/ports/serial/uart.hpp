#pragma once

#include "other_port_users.hpp"
#include "signbus/base/error.hpp"
#include "signbus/ports/serial/line_settings.hpp"
#include "transmitter.hpp"

namespace signbus::ports {

/// One opening of a serial device: the side that blocks. Its calls throw Error, and all but
/// `abandon` belong to one thread.
class Uart {
public:
    struct Opened {
        int descriptor = -1;
        std::optional<Error> warning;
    };

    Uart(bus::PortConfig config, const bus::Settings& settings)
        : config_(std::move(config)), settings_(settings) {}

    /// First waits for those that this process is closing, since one may be the same device.
    Opened open();
    /// False if the port can't.
    bool configure(const bus::Serial& serial);
    /// Where the daemon switches the line's driver.
    void send(ByteView frame, Duration char_time);
    /// Gives the number of bytes that have yet to leave. Throws if it should be opened again.
    int inspect();

    /// Hurries what is under way. The device counts as closing until `close`, which must follow.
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
    /// While another program has the device open.
    std::optional<CloseWatch> other_user_;
};

}  // namespace signbus::ports
