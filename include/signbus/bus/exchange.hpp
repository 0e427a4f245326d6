#pragma once

#include <functional>

#include "signbus/bus/request.hpp"

namespace signbus::bus {

enum class Echo { unknown, heard, absent };

/// One try of one request: it takes the bytes heard and the time, and says how the try ended.
class Exchange {
public:
    struct Timing {
        TimePoint start;
        Duration char_time;
        Duration frame_gap;
        Duration timeout;
    };
    /// Whose a frame is that doesn't fit the request.
    enum class Sender {
        addressee,  ///< it can be nobody else's
        late,       ///< a device that still owes a reply to an earlier request
        other_device,
    };
    /// What the bus knows beforehand.
    struct Expectations {
        Echo echo = Echo::unknown;
        bool lenient = false;
        /// The last reply came with no stray byte.
        bool no_stray_bytes = false;
        std::function<Sender(int address, ByteView frame)> sender;
        /// The line may bring back a secret, so the result shows no bytes but those of a reply.
        bool masks_stray_bytes = false;
    };

    Exchange(Request request, const Timing& timing, Expectations expectations);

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
    bool expects_echo() const { return expectations_.echo == Echo::heard; }
    bool is_lenient() const { return expectations_.lenient && request_.takes_any_reply; }
    void strip_echo();
    void find_reply();
    ByteView bytes_at(const Match& match) const;
    Sender sender_of(const UnexpectedReply& unexpected) const;
    /// Nothing came but a copy of the request, which may be the device's answer or an echo.
    bool is_lone_copy() const;
    void explain_lone_copy(Result& result) const;
    void explain_failure(Result& result) const;
    std::string describe_heard(ByteView bytes) const;
    std::string complaint(ByteView reply, std::string_view reason, std::string_view advice) const;

    Request request_;
    Timing timing_;
    Expectations expectations_;
    /// The request would pass for its own reply, as with Modbus function 06.
    bool copy_is_valid_reply_;
    TimePoint frame_end_;
    TimePoint first_heard_ = never;
    TimePoint last_heard_{};
    Bytes heard_;
    std::size_t discarded_ = 0;
    bool echoed_ = false;

    Match match_;
};

}  // namespace signbus::bus
