#pragma once

#include "signbus/bus/request.hpp"

namespace signbus::bus {

/// One try of one request: it takes the bytes heard and the time, and says how the try ended.
class Exchange {
public:
    struct Timing {
        TimePoint start;
        Duration char_time;
        Duration gap;
        Duration timeout;
    };
    enum class Echo { unknown, heard, absent };

    Exchange(Request request, const Timing& timing, bool expect_echo);

    void hear(ByteView bytes, TimePoint now);
    /// Empty while the try goes on.
    std::optional<Result> result(TimePoint now) const;
    /// When `result` will be there if nothing more is heard.
    TimePoint deadline() const;

    const Request& request() const { return request_; }
    const Timing& timing() const { return timing_; }
    /// When the last byte of the request leaves the wire, by calculation.
    TimePoint frame_end() const { return frame_end_; }
    /// What the finished try shows about whether the adapter echoes.
    Echo echo() const;

private:
    void strip_echo();

    Request request_;
    Timing timing_;
    bool expect_echo_;
    /// The request would pass for its own reply, as with Modbus function 06.
    bool mirrored_;
    TimePoint frame_end_;
    TimePoint first_heard_ = never;
    TimePoint last_heard_{};
    Bytes heard_;
    std::size_t discarded_ = 0;
    bool echoed_ = false;

    Match match_;
};

}  // namespace signbus::bus
