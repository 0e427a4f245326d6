#pragma once

#include <optional>

#include "signbus/base/bytes.hpp"
#include "signbus/base/error.hpp"
#include "signbus/base/problem.hpp"
#include "signbus/bus/serial.hpp"

namespace signbus::bus {

/// Identifies a device on a bus. Protocols that ignore each other's frames have separate address
/// spaces.
struct Address {
    std::string_view space;
    int number = 0;
    auto operator<=>(const Address&) const = default;
};

/// What a protocol finds in the bytes heard since a request.
struct Match {
    enum class Kind {
        none,
        /// The reply may have begun.
        partial,
        /// This is the reply, if silence follows it.
        if_silent,
        complete,
    };
    Kind kind = Kind::none;
    std::size_t offset = 0;
    std::size_t size = 0;
    /// Bytes that look like the reply have a wrong checksum.
    bool bad_crc = false;
    /// More of the reply may follow, so the silence must be longer than an adapter's pause within a
    /// frame.
    bool open_ended = false;
    /// Only the checksum tells where the reply ends, and the checksum also holds if the following
    /// zero byte is included.
    bool may_end_in_zero = false;

    /// Tells whether `offset` and `size` give a whole reply.
    bool found() const { return kind == Kind::if_silent || kind == Kind::complete; }
};

/// Bytes that look like a reply, but are not the reply that was expected.
struct UnexpectedReply {
    /// The kind is `if_silent` for a whole frame with a good checksum, and else `partial`.
    Match match;
    /// The sender's address, as the frame gives it.
    int from = 0;
    /// The end of a sentence that starts with "it", such as "has function 04, not 03".
    std::string reason;
    /// The frame would be the reply if it came from the right address.
    bool only_sender_differs = false;
};

/// Finds the reply to the request among the bytes heard.
using Matcher = std::function<Match(ByteView request, ByteView heard)>;
/// Finds what came in place of the reply, when the matcher has found nothing.
using Inspector = std::optional<UnexpectedReply> (*)(ByteView request, ByteView heard);

struct Request;
/// Makes a harmless request to the same device, whose reply can't be mistaken for a reply to
/// `frame`. Each value of `kind` gives another sort of request, in a cycle.
using LineCheck = Request (*)(ByteView frame, unsigned kind);

/// One frame to send, with the rules for recognising its reply.
struct Request {
    Address to;
    Bytes frame;
    /// It is null for a frame that gets no reply.
    Matcher matcher;
    /// The size of the longest reply that is expected.
    std::size_t reply_size = 0;
    Inspector inspector = nullptr;
    /// The gateway reads no values from the reply, so any reply from a lenient device is accepted.
    bool takes_any_reply = false;
    /// A lenient device may answer from another address, but the rest of its reply must fit.
    bool takes_any_sender = false;
    /// If it is null, the reply is believed even if it may be a late reply; see `OwedReplies`.
    LineCheck line_check = nullptr;
    /// The reply is a measurement, so even an old reply to the same frame must not pass for it.
    bool needs_fresh_reply = false;
    /// The request may change something in the device. Some devices answer such a request with a
    /// copy of it.
    bool acts = false;
    /// The reply begins with the whole request, so a single copy of the request is not an echo.
    bool reply_repeats = false;
    /// The same request as a broadcast. It is empty if the request must not be broadcast.
    Bytes as_broadcast;
    /// The frame is itself a broadcast, so the turnaround follows it.
    bool broadcast = false;
    /// Silence is a normal answer, as in a scan. There is no retry, and no effect on health or
    /// counters.
    bool exploratory = false;
    /// These three settings override the settings of the bus, for this exchange.
    std::optional<Serial> serial;
    std::optional<Duration> timeout;
    std::optional<Duration> pause_after_timeout;
    /// From this offset to its end, the frame holds a password or depends on one, as a checksum
    /// does. The bus keeps those bytes out of all that it reports; see `Secrets`.
    std::optional<std::size_t> secret_from;
};

enum class Outcome {
    replied,
    /// The frame was sent, and no reply was expected.
    sent,
    timeout,
    bad_crc,
    /// A reply came that does not fit the request.
    bad_reply,
    bad_echo,
    jammed,
    bus_down,
    /// The frame was not sent, because the device is offline and the line is busy.
    offline,
    queue_full,
    /// The port can't take the request's serial settings.
    unsupported,
    /// The frame was not sent, because it holds another device's trigger.
    unsafe_frame,
};

struct Result {
    Outcome outcome = Outcome::sent;
    /// The reply. After a failure, this holds whatever was heard instead.
    Bytes reply;
    /// The time from the end of the request to the first byte heard.
    Duration response_time{};
    /// The number of bytes heard that were neither the reply nor an echo.
    std::size_t stray_bytes = 0;
    /// Says what was heard in place of a reply, and what to do about it. It is empty if nothing was
    /// heard.
    std::string complaint;
    /// The outcome is `bad_reply`, and the reply is a whole frame with a good checksum.
    bool is_whole = false;
    /// That whole frame came from the device that was asked, so a retry would only bring the same
    /// reply.
    bool is_answer = false;
    /// The start of the earliest try that the reply may answer.
    TimePoint asked_at{};
    /// This is false if the bus will try again.
    bool final = true;

    bool ok() const { return outcome == Outcome::replied || outcome == Outcome::sent; }
    /// Tells whether the device has shown that it is there, even by a reply that does not fit.
    bool answered() const { return outcome == Outcome::replied || is_answer; }
};

/// Tells whether the frame went out, so that the device may have acted on it.
bool may_have_arrived(Outcome outcome);
/// The reason of the error that a command gives when its exchange fails in this way.
Reason reason_for(Outcome outcome);
/// Returns a sentence that explains the outcome to a person.
std::string_view explain(Outcome outcome);
std::string explain(const Result& result);
/// The problem of a device whose exchange has failed in this way.
Problem problem_for(const Result& result);

}  // namespace signbus::bus
