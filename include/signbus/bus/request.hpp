#pragma once

#include <optional>

#include "signbus/base/bytes.hpp"
#include "signbus/base/error.hpp"
#include "signbus/base/problem.hpp"
#include "signbus/bus/serial.hpp"

namespace signbus::bus {

/// A device's identity on a bus. Protocols that can't hear each other have spaces of their own.
struct Address {
    std::string_view space;
    int number = 0;
    auto operator<=>(const Address&) const = default;
};

/// What a protocol finds in the bytes heard since a request.
struct Match {
    enum class Kind {
        none,
        partial,    ///< the reply may have begun
        if_silent,  ///< this is the reply, if silence follows
        complete,
    };
    Kind kind = Kind::none;
    std::size_t offset = 0;
    std::size_t size = 0;
    bool bad_crc = false;  ///< something shaped like the reply failed its check
    /// More of it may follow, so the silence must outlast an adapter's pause in mid-frame.
    bool open_ended = false;
    /// Only its check tells where it ends, and that holds with the zero after it too.
    bool may_end_in_zero = false;

    /// Tells whether `offset` and `size` give a whole reply.
    bool found() const { return kind == Kind::if_silent || kind == Kind::complete; }
};

/// Something among the bytes heard that is like a reply, but not the one that was due.
struct UnexpectedReply {
    /// `if_silent` for a whole frame with a good check, and else `partial`.
    Match match;
    /// The address that it gives as its own.
    int from = 0;
    /// Reads on from "it": "has function 04, not 03".
    std::string reason;
};

using Matcher = std::function<Match(ByteView request, ByteView heard)>;
using Inspector = std::optional<UnexpectedReply> (*)(ByteView request, ByteView heard);

/// One frame, and how to know its reply.
struct Request {
    Address to;
    Bytes frame;
    Matcher matcher;             ///< null if no reply comes
    std::size_t reply_size = 0;  ///< the most that is expected
    Inspector inspector = nullptr;
    /// Nothing of ours reads values from its reply, so a lenient device may give any.
    bool takes_any_reply = false;
    /// It may change something. Some devices answer such a request with a copy of it.
    bool acts = false;
    /// The reply begins with the whole request, so one copy of it isn't an echo.
    bool reply_repeats = false;
    /// The same frame for every device, if it may go that way.
    Bytes as_broadcast;
    /// The frame is itself a broadcast, so the turnaround follows it.
    bool broadcast = false;
    /// Silence is a normal answer: there is no retry, and no effect on health or counters.
    bool exploratory = false;
    /// In place of the bus's own, for this exchange.
    std::optional<Serial> serial;
    std::optional<Duration> timeout;
    std::optional<Duration> pause_after_timeout;
    /// From this offset to its end, the frame holds a password or depends on one, as a checksum
    /// does. The bus keeps those bytes out of all that it reports; see `Secrets`.
    std::optional<std::size_t> secret_from;
};

enum class Outcome {
    replied,
    sent,  ///< and no reply was due
    timeout,
    bad_crc,
    bad_reply,  ///< it doesn't fit the request
    bad_echo,
    jammed,
    bus_down,
    offline,  ///< not sent: the device is offline and the line is busy
    queue_full,
    unsupported,   ///< the port can't take the request's serial settings
    unsafe_frame,  ///< not sent: it holds another device's trigger
};

struct Result {
    Outcome outcome = Outcome::sent;
    /// The reply; after a failure, whatever was heard instead.
    Bytes reply;
    /// From the end of the request to the first byte heard.
    Duration response_time{};
    /// Bytes heard that were neither the reply nor an echo.
    std::size_t stray_bytes = 0;
    /// What was heard instead of a reply, and what to do about it; empty if nothing was.
    std::string complaint;
    /// For `bad_reply`: it has a good check.
    bool is_whole = false;
    /// And it is the device's own, so that another try would only bring it again.
    bool is_answer = false;
    /// False if the bus will try again.
    bool final = true;

    bool ok() const { return outcome == Outcome::replied || outcome == Outcome::sent; }
    /// The device is there.
    bool answered() const { return outcome == Outcome::replied || is_answer; }
};

/// Whether the frame went out, so that the device may have acted on it.
bool may_have_arrived(Outcome outcome);
/// The reason of the error that a command gives when its exchange fails in this way.
Reason reason_for(Outcome outcome);
/// A sentence for people.
std::string_view explain(Outcome outcome);
std::string explain(const Result& result);
/// The problem of a device whose exchange has failed in this way.
Problem problem_for(const Result& result);

}  // namespace signbus::bus
