#pragma once

#include <functional>

#include "signbus/bus/request.hpp"

namespace signbus::bus {

/// Whether the adapter passed a copy of the request back.
enum class Echo { unknown, heard, absent };

/// One try of one request. It is given the bytes that are heard and the time, and it works out how
/// the try ended. It does no I/O.
class Exchange {
public:
    struct Timing {
        TimePoint start;
        Duration char_time;
        Duration frame_gap;
        Duration timeout;
    };
    /// Who sent a frame that does not fit the request.
    enum class Sender {
        /// The device that was asked. The frame can be no other device's.
        addressee,
        /// A device that still owes a reply to an earlier request.
        late,
        /// Another known device, which owes no reply.
        other_device,
    };
    /// What the bus knows before the exchange starts.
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
    /// Returns nothing while the try goes on.
    std::optional<Result> result(TimePoint now) const;
    /// Returns the time at which the try ends if nothing more is heard.
    TimePoint deadline() const;

    const Request& request() const { return request_; }
    const Timing& timing() const { return timing_; }
    /// Returns the calculated time at which the last byte of the request leaves the wire.
    TimePoint frame_end() const { return frame_end_; }
    /// Returns what the finished try shows about the adapter's echo.
    Echo echo() const;

private:
    bool expects_echo() const { return expectations_.echo == Echo::heard; }
    bool is_lenient() const {
        return expectations_.lenient && (request_.takes_any_reply || request_.takes_any_sender);
    }
    void strip_echo();
    void find_reply();
    ByteView bytes_at(const Match& match) const;
    Sender sender_of(const UnexpectedReply& unexpected) const;
    /// Tells whether only a copy of the request has come. That copy may be the device's answer, or
    /// an echo.
    bool is_lone_copy() const;
    void explain_lone_copy(Result& result) const;
    void explain_failure(Result& result) const;
    std::string describe_heard(ByteView bytes) const;
    std::string complaint(ByteView reply, std::string_view reason, std::string_view advice) const;

    Request request_;
    Timing timing_;
    Expectations expectations_;
    /// A copy of the request would be a valid reply, as with Modbus function 06.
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
