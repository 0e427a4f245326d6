#pragma once

#include <map>
#include <set>

#include <mosquitto.h>

#include "signbus/base/clock.hpp"
#include "signbus/base/problem.hpp"
#include "signbus/net/mqtt_message.hpp"

namespace signbus::net {

/// The subscriptions of one connection. They are made so that a stored message can be told from a
/// live one.
class MqttSubscriptions {
public:
    struct Inbox {
        /// The messages for `subscribe`.
        std::vector<MqttMessage> messages;
        /// The messages for `read_stored`.
        std::vector<MqttMessage> stored;
    };

    /// With `has_ids`, the broker marks each message with the subscription that brought it.
    MqttSubscriptions(mosquitto* client, int qos, bool has_ids)
        : client_(client), qos_(qos), has_ids_(has_ids) {}

    void subscribe(const std::string& filter);

    // The gateway can do without the next three subscriptions, so their refusal is no problem.
    /// Subscribes only until the stored messages have come.
    void read_stored(const std::string& filter);
    /// From now on, the messages that a bridge of the broker brings while it connects count as
    /// retained.
    void watch_bridges(const std::string& filter);
    /// Asks for the stored message of a topic that is known to have one. A broker sends stored
    /// messages in the order of the subscriptions, so this message marks the end of the others.
    void await_marker(const std::string& topic);
    /// Gives the filter of the oldest of those requests that has no answer, or an empty text.
    std::string unanswered_optional() const;

    void take_answer(int request, int code, TimePoint now);
    void take_message(const mosquitto_message& message, const mosquitto_property* properties,
                      TimePoint now);
    /// Does what is due, and gives the messages that have come.
    Inbox service(TimePoint now);
    /// Names a subscription that the broker refuses.
    Problem problem() const;

private:
    /// Gives the request's number.
    int request(const std::string& filter, std::uint32_t id);
    void request_optional(const std::string& filter, std::uint32_t id);

    mosquitto* client_;
    int qos_;
    bool has_ids_;
    std::set<std::string> filters_;
    /// The filters of the requests that the broker has not answered.
    std::map<int, std::string> requests_;
    std::map<int, std::string> optional_requests_;
    /// The broker's code for each filter that it refuses.
    std::map<std::string, int> refused_;
    TimePoint retry_at_ = never;
    /// The subscriptions that end once the stored messages have come.
    std::set<std::string> temporary_;
    TimePoint temporary_until_ = never;
    std::string bridge_filter_;
    std::string marker_topic_;
    /// Until these times, a message with the retain flag may be of any age.
    TimePoint stored_until_{};
    TimePoint replays_until_{};
    Inbox inbox_;
};

}  // namespace signbus::net
