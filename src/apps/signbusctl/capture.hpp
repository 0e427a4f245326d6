#pragma once

#include <fstream>

#include "signbus/base/bytes.hpp"
#include "signbus/base/value.hpp"

namespace signbus::ctl {

/// A pcap file in which each frame names its Wireshark dissector, so it opens with no set-up.
/// The file is whole after every frame. Its calls throw Error.
class Capture {
public:
    explicit Capture(const std::string& path);
    /// Appends a frame, in the format of a `bus.trace` notification.
    void add(const Value& frame);

private:
    void write(const Bytes& bytes);

    std::string path_;
    std::ofstream file_;
};

}  // namespace signbus::ctl
