#pragma once

#include <memory>

#include "signbus/base/bytes.hpp"
#include "signbus/base/error.hpp"
#include "signbus/bus/serial.hpp"

namespace signbus::bus {

/// What a port tells its bus. Never called from the port's constructor or from `write`.
class PortListener {
public:
    virtual ~PortListener() = default;
    virtual void port_opened() = 0;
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
    /// Changes the serial settings until the next call or reopening; false if it can't.
    virtual bool configure(const Serial& /*serial*/) { return false; }
};

}  // namespace signbus::bus
