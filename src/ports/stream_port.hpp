#pragma once

#include <optional>

#include "back_off.hpp"
#include "signbus/base/descriptor.hpp"
#include "signbus/bus/port.hpp"
#include "signbus/net/loop.hpp"

namespace signbus::ports {

/// A port that is a stream of bytes on a file descriptor. It reopens with back-off.
class StreamPort : public bus::Port {
public:
    void write(ByteView frame) override;
    void drain() override;

protected:
    /// `name` is for messages.
    StreamPort(net::Loop& loop, std::string name, bus::PortListener& listener);

    /// Leads to `opened` or `failed`, at once or later. It may throw Error instead.
    virtual void open() = 0;
    /// The descriptor has been closed.
    virtual void closed() {}
    void opened(Descriptor descriptor);
    void failed(const Error& cause);
    /// For use inside `write`.
    void fail_soon(const Error& cause);

    const std::string& name() const { return name_; }
    int descriptor() const { return descriptor_.get(); }

private:
    void try_open();
    void watch_input();
    void flush();

    net::Loop& loop_;
    std::string name_;
    bus::PortListener& listener_;
    Descriptor descriptor_;
    std::optional<net::Watch> watch_;
    /// The rest of a frame that is longer than the kernel's buffer.
    Bytes unsent_;
    std::optional<Error> write_error_;
    BackOff back_off_;
    Timer reopen_{loop_, [this] { try_open(); }};
    Timer report_write_error_{loop_, [this] { failed(*write_error_); }};
};

}  // namespace signbus::ports
