#pragma once

#include <string>

namespace signbus::net {

struct MqttMessage {
    /// Whether its publisher asked brokers to keep it. Only MQTT 5 tells.
    enum class RetainFlag { no, yes, unknown };

    std::string topic;
    std::string payload;
    /// For a message that comes in, this means that a broker had stored it before the gateway or a
    /// bridge subscribed.
    bool retained = false;
    RetainFlag kept = RetainFlag::no;
};

/// The broker's answer to a message that the gateway has published.
struct MqttAnswer {
    enum class Kind {
        accepted,
        /// The broker may take the same message a little later.
        busy,
        too_large,
        forbidden,
    };
    /// The number that the message got when it was sent.
    int id = 0;
    Kind kind = Kind::accepted;
    /// The broker's reason for a refusal.
    std::string reason;
};

}  // namespace signbus::net
