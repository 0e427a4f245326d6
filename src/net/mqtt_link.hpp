#pragma once

#include <utility>

#include <mosquitto.h>

#include "mqtt_subscriptions.hpp"
#include "signbus/net/mqtt_client.hpp"

namespace signbus::net {

/// One connection to a broker. The worker's thread uses the link until the broker accepts the
/// connection. From then on, only the loop uses it.
class MqttLink {
public:
    /// The features that the broker has been found to support.
    struct Features {
        bool version_5 = true;
        bool retains = true;
        int qos = 1;
        /// The broker marks each message with the subscription that brought it.
        bool subscription_ids = false;
        /// The size of the largest packet that the broker takes, or 0 if it names no limit.
        std::uint32_t max_packet_size = 0;
    };

    /// Connects with fewer and fewer features until the broker accepts. With `to_beat`, it tries
    /// only
    /// for more features than those. This blocks, and throws Error.
    static std::shared_ptr<MqttLink> open(const BrokerConfig& config,
                                          const std::optional<Features>& to_beat);
    MqttLink(const BrokerConfig& config, Features features);

    const Features& features() const { return features_; }
    int socket() const { return mosquitto_socket(get()); }
    bool wants_to_write() const { return mosquitto_want_write(get()); }
    MqttSubscriptions& subscriptions() { return subscriptions_; }
    /// Reads and writes what it can. Throws Error.
    void service(TimePoint now);
    /// Gives the id that the answer will carry.
    int publish(const MqttMessage& message);
    std::vector<MqttAnswer> take_answers() { return std::exchange(answers_, {}); }
    /// Ends the connection so that the broker does not publish the last will.
    void disconnect() const { mosquitto_disconnect(get()); }

private:
    static MqttLink& of(void* self) { return *static_cast<MqttLink*>(self); }
    mosquitto* get() const { return client_.get(); }
    void set_callbacks() const;
    void check(int code) const;
    /// Throws Error if the broker doesn't accept.
    void await_acceptance();
    /// Gives the features to ask for after a refusal, or none if fewer would not help.
    std::optional<Features> fewer_features() const;
    void answered(int code, const mosquitto_property* properties);

    Features features_;
    std::unique_ptr<mosquitto, decltype(&mosquitto_destroy)> client_;
    /// The code in the broker's answer to the connection.
    std::optional<int> answer_;
    bool timed_out_ = false;
    std::string complaint_;
    MqttSubscriptions subscriptions_{get(), 0, false};
    std::vector<MqttAnswer> answers_;
    /// A message that is refused before it is sent gets a negative id.
    int unsent_id_ = 0;
    TimePoint now_{};
};

}  // namespace signbus::net
