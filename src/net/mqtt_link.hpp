#pragma once

#include <map>

#include <mosquitto.h>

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
    };

    /// Connects with fewer and fewer features until the broker accepts. This blocks, and throws
    /// Error.
    static std::shared_ptr<MqttLink> open(const BrokerConfig& config);
    MqttLink(const BrokerConfig& config, Features features);

    const Features& features() const { return features_; }
    int socket() const { return mosquitto_socket(get()); }
    bool wants_to_write() const { return mosquitto_want_write(get()); }
    int unacknowledged() const { return unacknowledged_; }
    /// Reads and writes what it can, and gives the messages that came. Throws Error.
    std::vector<MqttMessage> service(TimePoint now);
    /// False if the connection has failed.
    bool publish(const MqttMessage& message);
    void subscribe(const std::string& filter);
    /// From now on, the messages that a bridge of the broker brings while it connects count as
    /// retained.
    void watch_bridges();
    bool awaits_bridges() const { return bridges_request_ != 0; }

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
    void subscribed(int request, int code);
    void received(const mosquitto_message& message, const mosquitto_property* properties);
    /// Gives the request's number.
    int subscribe(const std::string& filter, std::uint32_t identifier);

    Features features_;
    std::unique_ptr<mosquitto, decltype(&mosquitto_destroy)> client_;
    /// The code in the broker's answer to the connection.
    std::optional<int> answer_;
    std::string complaint_;
    int unacknowledged_ = 0;
    /// The filters of the subscription requests that the broker has not answered.
    std::map<int, std::string> subscribing_;
    int bridges_request_ = 0;
    TimePoint now_{};
    TimePoint replays_until_{};
    std::vector<MqttMessage> inbox_;
};

}  // namespace signbus::net
