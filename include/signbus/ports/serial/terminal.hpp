#pragma once

#include "signbus/base/descriptor.hpp"
#include "signbus/bus/settings.hpp"

/// Any call on a Linux serial device may block, for seconds if its driver is in trouble. A failure
/// throws an Error that says what an installer should do.
namespace signbus::ports {

/// An open serial device, which is locked against other programs. Reads and writes on it do not
/// block.
class Terminal {
public:
    explicit Terminal(const std::string& path);
    Terminal(const Terminal&) = delete;
    Terminal& operator=(const Terminal&) = delete;
    /// Closes the device. It waits only a moment for output that has not been sent.
    ~Terminal();

    int get() const { return descriptor_.get(); }
    bool is_pseudo() const { return pseudo_; }
    /// Returns the name of the kernel's driver, such as "ftdi_sio", or an empty text if it is
    /// unknown.
    std::string driver() const;
    /// Returns the number of bytes that the kernel has yet to send.
    int unsent() const;
    void discard_unsent() const;
    /// Tells whether the last bit has been sent. If the port can't tell, this uses `unsent`
    /// instead.
    bool transmitter_empty() const;
    /// Makes a USB adapter hand over bytes after 1 ms instead of 16, if it can.
    void ask_low_latency() const;

private:
    Descriptor descriptor_;
    dev_t device_ = 0;
    bool pseudo_ = false;
};

}  // namespace signbus::ports
