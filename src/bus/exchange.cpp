#include "signbus/bus/exchange.hpp"

#include <algorithm>

namespace signbus::bus {
namespace {

/// USB adapters hold received bytes for up to 16 ms.
constexpr Duration adapter_latency = 20ms;
/// Bytes kept beyond the length of the request, to search for the reply in.
constexpr std::size_t heard_window = 600;

}  // namespace

Exchange::Exchange(Request request, const Timing& timing, bool expect_echo)
    : request_(std::move(request)),
      timing_(timing),
      expect_echo_(expect_echo),
      mirrored_(request_.reply_repeats ||
                (request_.matcher != nullptr &&
                 request_.matcher(request_.frame, request_.frame).kind >= Match::Kind::if_silent)),
      frame_end_(timing.start + timing.char_time * std::ssize(request_.frame)) {}

void Exchange::hear(ByteView bytes, TimePoint now) {
    first_heard_ = std::min(first_heard_, now);
    last_heard_ = now;
    append(heard_, bytes);
    strip_echo();
    if (heard_.empty()) {
        first_heard_ = never;
    }
    const bool echo_arriving = expect_echo_ && !echoed_ && heard_.size() < request_.frame.size() &&
                               same(heard_, ByteView(request_.frame).first(heard_.size()));
    if (const auto excess = std::ssize(heard_) - std::ssize(request_.frame) -
                            static_cast<std::ptrdiff_t>(heard_window);
        excess > 0) {
        discarded_ += excess;
        heard_.erase(heard_.begin(), heard_.begin() + excess);
    }
    if (request_.matcher != nullptr && !echo_arriving) {
        match_ = request_.matcher(request_.frame, heard_);
    }
}

void Exchange::strip_echo() {
    if (echoed_) {
        return;
    }
    const auto echo = std::ranges::search(heard_, request_.frame);
    const bool twice =
        !std::ranges::search(std::span(echo.end(), heard_.end()), request_.frame).empty();
    if (!echo.empty() && (expect_echo_ || !mirrored_ || (twice && request_.reply_repeats))) {
        echoed_ = true;
        discarded_ += echo.begin() - heard_.begin();
        heard_.erase(heard_.begin(), echo.end());
    }
}

TimePoint Exchange::deadline() const {
    if (request_.matcher == nullptr) {
        return expect_echo_ && !echoed_ ? frame_end_ + timing_.timeout : frame_end_;
    }
    // The timeout is for the reply to start; its time on the wire comes on top.
    const auto latest_start = frame_end_ + timing_.timeout + timing_.char_time;
    const auto latest_end =
        latest_start + timing_.char_time * static_cast<int>(request_.reply_size) + adapter_latency;
    switch (match_.kind) {
        case Match::Kind::none: return latest_start;
        case Match::Kind::partial: return latest_end;
        case Match::Kind::if_silent:
            return std::min(latest_end,
                            last_heard_ + timing_.gap + (match_.open_ended ? adapter_latency : 0s));
        case Match::Kind::complete: break;
    }
    return last_heard_;
}

std::optional<Result> Exchange::result(TimePoint now) const {
    if (now < deadline()) {
        return std::nullopt;
    }
    Result result{.stray_bytes = discarded_ + heard_.size()};
    if (match_.kind >= Match::Kind::if_silent) {
        const auto reply = ByteView(heard_).subspan(match_.offset, match_.size);
        result.outcome = Outcome::replied;
        result.reply.assign(reply.begin(), reply.end());
        result.stray_bytes -= reply.size();
        result.response_time = std::max(Duration{}, first_heard_ - frame_end_);
        return result;
    }
    result.reply = heard_;
    if (request_.matcher != nullptr) {
        result.outcome = match_.bad_crc ? Outcome::bad_crc : Outcome::timeout;
    } else {
        result.outcome = expect_echo_ && !echoed_ ? Outcome::bad_echo : Outcome::sent;
    }
    return result;
}

Exchange::Echo Exchange::echo() const {
    const bool replied = match_.kind >= Match::Kind::if_silent;
    if (echoed_) {
        return mirrored_ && !replied ? Echo::unknown : Echo::heard;
    }
    return expect_echo_ || (replied && !mirrored_) ? Echo::absent : Echo::unknown;
}

}  // namespace signbus::bus
