#include "signbus/bus/counters.hpp"

#include <cmath>

#include "signbus/bus/secrets.hpp"

namespace signbus::bus {
namespace {

Value to_value(const BadReply& bad) {
    return Object{{"request", hex(bad.request)}, {"reply", hex(bad.reply)}, {"reason", bad.reason}};
}

}  // namespace

void LoadMeter::add(TimePoint from, TimePoint to) {
    from = std::max(from, updated_);
    if (to > from) {
        share_ = 1 - ((1 - share(from)) * std::exp(-to_seconds(to - from) / to_seconds(memory_)));
        updated_ = to;
    }
}

double LoadMeter::share(TimePoint now) const {
    return share_ * std::exp(-std::max(0.0, to_seconds(now - updated_)) / to_seconds(memory_));
}

void Counters::add(const Request& request, const Result& result, TimePoint from, TimePoint to) {
    ++frames;
    stray_bytes += result.stray_bytes;
    timeouts += result.outcome == Outcome::timeout ? 1 : 0;
    crc_errors += result.outcome == Outcome::bad_crc ? 1 : 0;
    bad_replies += result.outcome == Outcome::bad_reply ? 1 : 0;
    if (result.outcome == Outcome::bad_crc || result.outcome == Outcome::bad_reply) {
        last_bad_reply = std::make_shared<BadReply>(
            BadReply{without_secret(request, request.frame), result.reply, explain(result)});
    }
    if (result.outcome == Outcome::replied) {
        ++replies;
        response_total += result.response_time;
        response_max = std::max(response_max, result.response_time);
    }
    add_line_time(from, to);
}

void Counters::add_line_time(TimePoint from, TimePoint to) {
    line_time += to - from;
    load.add(from, to);
}

Duration Counters::response_mean() const {
    return replies == 0 ? Duration{} : response_total / static_cast<std::int64_t>(replies);
}

Value Counters::describe(TimePoint now) const {
    return Object{{"frames", frames},
                  {"replies", replies},
                  {"timeouts", timeouts},
                  {"crc_errors", crc_errors},
                  {"bad_replies", bad_replies},
                  {"last_bad_reply", last_bad_reply ? to_value(*last_bad_reply) : Value()},
                  {"broadcasts", broadcasts},
                  {"echo_errors", echo_errors},
                  {"stray_bytes", stray_bytes},
                  {"response_ms", to_milliseconds(response_mean())},
                  {"response_max_ms", to_milliseconds(response_max)},
                  {"line_seconds", to_milliseconds(line_time) / 1000},
                  {"load", std::round(load.share(now) * 1000) / 1000}};
}

}  // namespace signbus::bus
