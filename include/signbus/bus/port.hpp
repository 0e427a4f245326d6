#pragma once

#include <memory>
#include <optional>

#include "signbus/base/bytes.hpp"
#include "signbus/base/error.hpp"
#include "signbus/bus/serial.hpp"

namespace signbus::bus {

/// Receives the events of a port. A port never calls its listener from its constructor or from
/// `write`.
class PortListener {
public:
    virtual ~PortListener() = default;
    /// The port is ready for frames. `warning` is a fault that may keep the port from working well.
    virtual void port_opened(const std::optional<Error>& warning) = 0;
    /// `Port::configure` has ended. If the settings were not taken, the port's current settings are
    /// unknown.
    virtual void port_configured(bool taken) = 0;
    /// The port has failed, or can't be opened or used. The port keeps trying by itself.
    virtual void port_closed(const Error& cause) = 0;
    virtual void port_received(ByteView bytes) = 0;
};

/// A connection to a line. It opens itself, and it reopens after a failure.
class Port {
public:
    virtual ~Port() = default;
    /// Starts sending a frame, without waiting.
    virtual void write(ByteView frame) = 0;
    /// Hands the listener any bytes that have arrived and are not yet read.
    virtual void drain() {}
    /// Starts to change the serial settings. They last until the next call, or until the port
    /// reopens. No frame may be written until `port_configured` or `port_closed` has followed.
    /// Returns false if the port has no serial settings.
    virtual bool configure(const Serial& /*serial*/) { return false; }
};

}  // namespace signbus::bus
