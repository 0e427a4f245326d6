#include "signbus/bus/exchange.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "signbus/bus/secrets.hpp"

namespace signbus::bus {
namespace {

/// USB adapters hold received bytes for up to 16 ms.
constexpr Duration adapter_latency = 20ms;
/// The number of bytes that are kept for the search for the reply, beyond the length of the
/// request.
constexpr std::size_t heard_window = 600;
/// Fewer bytes than this are only a glitch on a line without bias resistors.
constexpr std::size_t min_reported_junk = 4;
constexpr std::string_view lenient_advice = R"(if it always answers so, set "lenient: true")";

}  // namespace

Exchange::Exchange(Request request, const Timing& timing, Expectations expectations)
    : request_(std::move(request)),
      timing_(timing),
      expectations_(std::move(expectations)),
      copy_is_valid_reply_(request_.reply_repeats ||
                           (request_.matcher != nullptr &&
                            request_.matcher(request_.frame, request_.frame).found())),
      frame_end_(timing.start + timing.char_time * std::ssize(request_.frame)) {}

void Exchange::hear(ByteView bytes, TimePoint now) {
    first_heard_ = std::min(first_heard_, now);
    last_heard_ = now;
    append(heard_, bytes);
    strip_echo();
    if (heard_.empty()) {
        first_heard_ = never;
    }
    const bool echo_arriving = expects_echo() && !echoed_ &&
                               heard_.size() < request_.frame.size() &&
                               same(heard_, ByteView(request_.frame).first(heard_.size()));
    if (const auto excess = std::ssize(heard_) - std::ssize(request_.frame) -
                            static_cast<std::ptrdiff_t>(heard_window);
        excess > 0) {
        discarded_ += excess;
        heard_.erase(heard_.begin(), heard_.begin() + excess);
    }
    if (request_.matcher != nullptr && !echo_arriving) {
        find_reply();
    }
}

void Exchange::find_reply() {
    match_ = request_.matcher(request_.frame, heard_);
    if (match_.found() || !is_lenient()) {
        return;
    }
    const auto unexpected = request_.inspector(request_.frame, heard_);
    if (unexpected && unexpected->match.kind == Match::Kind::if_silent &&
        (request_.takes_any_reply || unexpected->only_sender_differs) &&
        sender_of(*unexpected) == Sender::addressee) {
        match_ = unexpected->match;
    }
}

ByteView Exchange::bytes_at(const Match& match) const {
    const bool longer = match.may_end_in_zero && expectations_.no_stray_bytes;
    return ByteView(heard_).subspan(match.offset, match.size + (longer ? 1 : 0));
}

Exchange::Sender Exchange::sender_of(const UnexpectedReply& unexpected) const {
    return expectations_.sender(unexpected.from, bytes_at(unexpected.match));
}

void Exchange::strip_echo() {
    if (echoed_) {
        return;
    }
    const auto echo = std::ranges::search(heard_, request_.frame);
    const bool twice =
        !std::ranges::search(std::span(echo.end(), heard_.end()), request_.frame).empty();
    if (!echo.empty() &&
        (expects_echo() || !copy_is_valid_reply_ || (twice && request_.reply_repeats))) {
        echoed_ = true;
        discarded_ += echo.begin() - heard_.begin();
        heard_.erase(heard_.begin(), echo.end());
    }
}

TimePoint Exchange::deadline() const {
    if (request_.matcher == nullptr) {
        return expects_echo() && !echoed_ ? frame_end_ + timing_.timeout : frame_end_;
    }
    // The timeout is for the reply to start; its time on the wire comes on top.
    const auto latest_start = frame_end_ + timing_.timeout + timing_.char_time;
    const auto latest_end =
        latest_start + timing_.char_time * static_cast<int>(request_.reply_size) + adapter_latency;
    // A reply that doesn't fit may be longer than the one that was due.
    const auto longest_end =
        latest_start + timing_.char_time * static_cast<int>(heard_window / 2) + adapter_latency;
    const auto while_heard =
        std::min(longest_end, last_heard_ + timing_.frame_gap + adapter_latency);
    const auto at_least = is_lenient() ? while_heard : latest_start;
    switch (match_.kind) {
        case Match::Kind::none: return std::max(latest_start, at_least);
        case Match::Kind::partial: return std::max(latest_end, at_least);
        case Match::Kind::if_silent:
            return std::min(
                std::max(latest_end, at_least),
                last_heard_ + timing_.frame_gap + (match_.open_ended ? adapter_latency : 0s));
        case Match::Kind::complete: break;
    }
    return last_heard_;
}

std::optional<Result> Exchange::result(TimePoint now) const {
    if (now < deadline()) {
        return std::nullopt;
    }
    Result result{.stray_bytes = discarded_ + heard_.size()};
    if (match_.found()) {
        const auto reply = bytes_at(match_);
        result.outcome = Outcome::replied;
        result.reply.assign(reply.begin(), reply.end());
        result.stray_bytes -= reply.size();
        result.response_time = std::max(Duration{}, first_heard_ - frame_end_);
        return result;
    }
    result.reply = heard_;
    if (request_.matcher == nullptr) {
        result.outcome = expects_echo() && !echoed_ ? Outcome::bad_echo : Outcome::sent;
    } else if (is_lone_copy()) {
        explain_lone_copy(result);
    } else {
        explain_failure(result);
    }
    if (expectations_.masks_stray_bytes && result.outcome != Outcome::replied) {
        result.reply = masked(result.reply);
    }
    return result;
}

bool Exchange::is_lone_copy() const {
    return echoed_ && !expects_echo() && request_.acts && heard_.size() < min_reported_junk;
}

void Exchange::explain_lone_copy(Result& result) const {
    result.reply = request_.frame;
    // The copy may be the adapter's echo, unless an earlier reply has come without an echo.
    if (is_lenient() && expectations_.echo == Echo::absent) {
        result.outcome = Outcome::replied;
        return;
    }
    result.outcome = Outcome::bad_reply;
    result.is_whole = true;
    result.is_answer = expectations_.echo == Echo::absent;
    result.complaint = complaint(
        result.reply, "repeats the whole request",
        result.is_answer
            ? lenient_advice
            : R"(if the adapter echoes, set "echo: true"; else list the device, with "lenient: true")");
}

void Exchange::explain_failure(Result& result) const {
    result.outcome = match_.bad_crc ? Outcome::bad_crc : Outcome::timeout;
    const auto unexpected =
        request_.inspector != nullptr ? request_.inspector(request_.frame, heard_) : std::nullopt;
    const bool whole = unexpected && unexpected->match.kind == Match::Kind::if_silent;
    if (!unexpected || (!whole && match_.bad_crc)) {
        if (!match_.bad_crc && heard_.size() >= min_reported_junk) {
            result.complaint = fmt::format(
                "no reply, only the bytes {}; check the device's baud rate, format and protocol",
                describe_heard(heard_));
        }
        return;
    }
    const auto sender = sender_of(*unexpected);
    if (sender == Sender::late) {
        result.outcome = Outcome::timeout;
        return;
    }
    const auto reply = bytes_at(unexpected->match);
    result.outcome = Outcome::bad_reply;
    result.reply.assign(reply.begin(), reply.end());
    result.stray_bytes -= reply.size();
    result.is_answer = whole && unexpected->from == request_.to.number;
    result.is_whole = whole;
    std::string_view advice = "check the termination, and for two devices on one address";
    if (whole && sender == Sender::other_device) {
        advice = "check that device's address, and look for a second master";
    } else if (whole) {
        const bool would_fit = request_.takes_any_reply ||
                               (request_.takes_any_sender && unexpected->only_sender_differs);
        advice = would_fit ? lenient_advice : R"(check its "driver")";
    }
    // The reason may quote bytes, which in a piece of a frame could be part of a secret.
    const bool hides_reason = expectations_.masks_stray_bytes && !whole;
    result.complaint =
        complaint(reply, hides_reason ? "is no whole frame" : unexpected->reason, advice);
}

std::string Exchange::describe_heard(ByteView bytes) const {
    return expectations_.masks_stray_bytes
               ? fmt::format("({} bytes, hidden because this bus carries a password)", bytes.size())
               : describe_bytes(bytes);
}

std::string Exchange::complaint(ByteView reply, std::string_view reason,
                                std::string_view advice) const {
    return fmt::format("the reply {} does not fit the request {}: it {}; {}", describe_heard(reply),
                       describe_bytes(without_secret(request_, request_.frame)), reason, advice);
}

Echo Exchange::echo() const {
    const bool replied = match_.found();
    if (echoed_) {
        return !replied && (copy_is_valid_reply_ || is_lone_copy()) ? Echo::unknown : Echo::heard;
    }
    return expects_echo() || (replied && !copy_is_valid_reply_) ? Echo::absent : Echo::unknown;
}

}  // namespace signbus::bus
