#pragma once

#include <memory>

#include "signbus/base/bytes.hpp"
#include "signbus/base/descriptor.hpp"
#include "signbus/bus/port_config.hpp"
#include "signbus/bus/settings.hpp"

struct gpiod_chip;
struct gpiod_line;

namespace signbus::ports {

/// Sends frames where the daemon itself must switch the line's driver, by RTS or a GPIO line.
/// Its calls block, and throw Error.
class Transmitter {
public:
    /// Leaves the driver off.
    Transmitter(int terminal, const bus::PortConfig& config, const bus::Settings& settings);

    void send(ByteView frame, Duration char_time);

private:
    void switch_driver(bool on);
    void write_all(ByteView frame);

    /// Its own, since it may outlive the port's.
    Descriptor terminal_;
    bool inverted_;
    Duration lead_;
    Duration lag_;
    std::shared_ptr<gpiod_chip> chip_;
    /// Null for RTS.
    gpiod_line* line_ = nullptr;
};

}  // namespace signbus::ports
