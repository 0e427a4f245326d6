#pragma once

#include <map>

#include "signbus/net/mqtt_client.hpp"

namespace signbus::api {

/// Knows a retained message again. Whenever a bridge between brokers reconnects, it brings every
/// one of them as if it were new.
class Replays {
public:
    static constexpr std::size_t max_topics = 32'768;

    struct Verdict {
        /// It may be of any age.
        bool old = false;
        /// For one that only says the same again: how long ago it last came live, if it did.
        std::optional<Duration> repeats_after;
    };
    Verdict classify(const net::MqttMessage& message, TimePoint now);

private:
    struct Last {
        std::size_t payload_hash = 0;
        /// Unset if it was old, or if another message has come since.
        std::optional<TimePoint> live_at;
        Verdict verdict;
    };

    /// By the hash of the topic.
    std::map<std::size_t, Last> kept_;
};

}  // namespace signbus::api
