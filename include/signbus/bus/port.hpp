#pragma once

#include <memory>
#include <optional>

#include "signbus/base/bytes.hpp"
#include "signbus/base/error.hpp"
#include "signbus/bus/serial.hpp"

namespace signbus::bus {

/// What a port tells its bus. Never called from the port's constructor or from `write`.
class PortListener {
public:
    virtual ~PortListener() = default;
    /// `warning` is what may keep it from working well.
    virtual void port_opened(const std::optional<Error>& warning) = 0;
    /// If the settings weren't taken, those that it has now are unknown.
    virtual void port_configured(bool taken) = 0;
    /// The port failed or can't be opened. It keeps trying by itself.
    virtual void port_closed(const Error& cause) = 0;
    virtual void port_received(ByteView bytes) = 0;
};

/// The way to a line. It opens itself, and reopens after a failure.
class Port {
public:
    virtual ~Port() = default;
    /// Starts sending a frame, without waiting.
    virtual void write(ByteView frame) = 0;
    /// Hands the listener any bytes that have arrived and are not yet read.
    virtual void drain() {}
    /// Starts to change the serial settings, until the next call or reopening; false if it has
    /// none. No frame may be written before `port_configured` or `port_closed` has followed.
    virtual bool configure(const Serial& /*serial*/) { return false; }
};

}  // namespace signbus::bus
