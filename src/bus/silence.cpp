#include "signbus/bus/silence.hpp"

#include <algorithm>

namespace signbus::bus {

void Silence::opened(TimePoint now) {
    since_ = now;
    stop_waiting();
}

TimePoint Silence::after(const Exchange& exchange, bool replied, TimePoint now) {
    heard(exchange.frame_end() + (replied ? 0ms : send_latency));
    exchange_end_ = exchange.request().broadcast
                        ? exchange.frame_end() + send_latency + settings_.turnaround
                        : now;
    return std::max({now, since_ + exchange.timing().frame_gap, exchange_end_});
}

std::optional<TimePoint> Silence::await(Duration needed, TimePoint now) {
    waiting_since_ = std::min(waiting_since_, now);
    const auto give_up = waiting_since_ + settings_.timeout + needed;
    if (now < since_ + needed && now < give_up) {
        return std::min(give_up, since_ + needed);
    }
    stop_waiting();
    return now >= since_ + needed ? std::optional(now) : std::nullopt;
}

}  // namespace signbus::bus
