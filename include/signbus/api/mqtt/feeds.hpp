#pragma once

#include "signbus/api/inbound/feed.hpp"
#include "signbus/api/mqtt/replays.hpp"
#include "signbus/site/site.hpp"

namespace signbus::api {

/// Carries the messages of `mqtt.zones` to their zones, and follows the senders' availability
/// topics.
class MqttFeeds {
public:
    /// The arguments must outlive this object.
    MqttFeeds(site::Site& site, const std::vector<Feed>& feeds) : site_(site), feeds_(feeds) {}

    /// A message that does not fit one feed is logged, and still reaches the other feeds.
    void receive(const net::MqttMessage& message, const Replays::Verdict& replay);

private:
    enum class Availability : std::uint8_t {
        online,
        offline,
        /// The sender has just come back, and may repeat its last message.
        returned,
    };

    void take_message(std::size_t index, const MessageBody& body, const net::MqttMessage& message,
                      const Replays::Verdict& replay);
    void take_availability(std::size_t index, const net::MqttMessage& message);
    void apply(const std::vector<site::ZoneChange>& changes) const;

    site::Site& site_;
    const std::vector<Feed>& feeds_;
    /// One for each feed.
    std::vector<Availability> availability_{feeds_.size(), Availability::online};
};

}  // namespace signbus::api
