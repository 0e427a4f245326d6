#pragma once

#include <optional>

#include "signbus/base/bytes.hpp"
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
};
using Matcher = Match (*)(ByteView request, ByteView heard);

/// One frame, and how to know its reply.
struct Request {
    Address to;
    Bytes frame;
    Matcher matcher = nullptr;   ///< null if no reply comes
    std::size_t reply_size = 0;  ///< the most that is expected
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
};

enum class Outcome {
    replied,
    sent,  ///< and no reply was due
    timeout,
    bad_crc,
    bad_echo,
    jammed,
    bus_down,
    offline,  ///< not sent: the device is offline and the line is busy
    queue_full,
    unsupported,  ///< the port can't take the request's serial settings
    hazardous,    ///< not sent: it holds another device's trigger
};

struct Result {
    Outcome outcome = Outcome::sent;
    /// The reply; after a failure, whatever was heard instead.
    Bytes reply;
    /// From the end of the request to the first byte heard.
    Duration response_time{};
    /// Bytes heard that were neither the reply nor an echo.
    std::size_t stray_bytes = 0;
    /// False if the bus will try again.
    bool final = true;

    bool ok() const { return outcome == Outcome::replied || outcome == Outcome::sent; }
};

/// A stable word for programs, and a phrase for people.
const char* name(Outcome outcome);
std::string_view explain(Outcome outcome);

}  // namespace signbus::bus
