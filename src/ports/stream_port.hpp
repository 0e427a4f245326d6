#pragma once

#include <optional>

#include "back_off.hpp"
#include "signbus/bus/port.hpp"
#include "signbus/net/loop.hpp"

namespace signbus::ports {

/// A port that is a stream of bytes on a file descriptor. It reopens with back-off.
class StreamPort : public bus::Port {
public:
    void write(ByteView frame) override;
    void drain() override;

protected:
    /// `name` is used in messages.
    StreamPort(net::Loop& loop, std::string name, bus::PortListener& listener);

    /// Starts to open the port. It must lead to a call of `opened` or `failed`.
    virtual void open() = 0;
    /// Tells the subclass that the descriptor is no longer in use, and must be closed.
    virtual void closed() = 0;
    void opened(int descriptor, const std::optional<Error>& warning = {});
    /// Reads from the descriptor as `opened` does, but does not tell the bus that the port is open.
    void watch_only(int descriptor);
    void failed(const Error& cause);
    /// Reports a failure from the event loop. `write` uses this, because it must not call the
    /// listener.
    void fail_soon(const Error& cause);
    /// Stops watching the descriptor until `resume`. A subclass's destructor must call this before
    /// it closes the descriptor.
    void suspend() { watch_.reset(); }
    void resume();

    Error stopped_taking_data() const;
    bool is_open() const { return descriptor_ >= 0; }
    const std::string& name() const { return name_; }
    net::Loop& loop() const { return loop_; }
    bus::PortListener& listener() const { return listener_; }

private:
    void watch_input();
    void flush();

    net::Loop& loop_;
    std::string name_;
    bus::PortListener& listener_;
    int descriptor_ = -1;
    std::optional<net::Watch> watch_;
    /// The rest of a frame that is longer than the kernel's buffer.
    Bytes unsent_;
    std::optional<Error> write_error_;
    BackOff back_off_;
    Timer reopen_{loop_, [this] { open(); }};
    Timer report_write_error_{loop_, [this] { failed(*write_error_); }};
};

}  // namespace signbus::ports
