#pragma once

#include "signbus/base/descriptor.hpp"
#include "signbus/bus/settings.hpp"

/// Linux serial devices. Any of these calls may block, for seconds if a driver is in trouble.
/// Failures throw Error, with what an installer should do.
namespace signbus::ports {

/// An open device, locked against other programs. Reads and writes on it don't block.
class Terminal {
public:
    explicit Terminal(const std::string& path);
    Terminal(const Terminal&) = delete;
    Terminal& operator=(const Terminal&) = delete;
    /// Waits only a moment for output that hasn't left.
    ~Terminal();

    int get() const { return descriptor_.get(); }
    bool is_pseudo() const { return pseudo_; }
    /// The kernel's driver, such as "ftdi_sio"; empty if unknown.
    std::string driver() const;
    /// The bytes that the kernel has yet to send.
    int unsent() const;
    void discard_unsent() const;
    /// Whether the last bit has left; true if the port can't tell.
    bool transmitter_empty() const;
    /// Makes a USB adapter hand over bytes after 1 ms instead of 16, if it can.
    void ask_low_latency() const;

private:
    Descriptor descriptor_;
    dev_t device_ = 0;
    bool pseudo_ = false;
};

}  // namespace signbus::ports
