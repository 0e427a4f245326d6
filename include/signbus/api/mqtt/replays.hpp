#pragma once

#include <map>

#include "signbus/net/mqtt_client.hpp"

namespace signbus::api {

/// Recognises a retained message that has come before. When a bridge between brokers reconnects, it
/// delivers every retained message as if it were new.
class Replays {
public:
    static constexpr std::size_t max_topics = 32'768;

    struct Verdict {
        /// The message may be of any age.
        bool old = false;
        /// For a message that repeats the last payload: the time since that payload last came.
        std::optional<Duration> repeats_after;
    };
    Verdict classify(const net::MqttMessage& message, TimePoint now);

private:
    struct Last {
        std::size_t payload_hash = 0;
        /// When the message came. It is none if a message with no retain flag has come since.
        std::optional<TimePoint> came_at;
        Verdict verdict;
    };

    /// The last retained message of each topic, by the hash of the topic.
    std::map<std::size_t, Last> kept_;
};

}  // namespace signbus::api
