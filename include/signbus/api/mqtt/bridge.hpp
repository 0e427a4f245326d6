#pragma once

#include <set>

#include "signbus/api/json/methods.hpp"
#include "signbus/net/mqtt_client.hpp"

namespace signbus::api {

/// Where a zone's count comes from.
struct ZoneSource {
    std::string zone;
    std::string topic;
    /// Paths into a JSON payload, such as "counts.free". With no field, the payload is the number.
    std::string field;
    std::string time_field;
    bool occupied = false;
    bool operator==(const ZoneSource&) const = default;
};

struct MqttSettings {
    /// Of the gateway's own topics.
    std::string prefix;
    std::vector<ZoneSource> sources;
    /// The displays that take commands, and up to which priority.
    std::set<std::string> commandable;
    int max_priority = bus::normal_priority;
    bool operator==(const MqttSettings&) const = default;
};

/// Translates between the site and a broker's topics, as docs/mqtt.md lists them.
class MqttBridge {
public:
    MqttBridge(site::Site& site, MqttSettings settings, net::Broker& broker);

private:
    /// A display or a zone: its kind and name.
    using Subject = std::pair<std::string, std::string>;

    void connected();
    void receive(const net::MqttMessage& message);
    void take_count(const ZoneSource& source, const net::MqttMessage& message);
    void take_command(const std::string& display, const std::string& action,
                      const std::string& payload);
    void pass_on(const Value& event);
    void mark_all();
    void publish_status();
    /// Null if it is gone.
    Value status_of(const Subject& subject) const;
    std::string topic_of(const Subject& subject) const;

    site::Site& site_;
    MqttSettings settings_;
    net::Broker& broker_;
    /// Only the newest status of each is sent, when the broker can take it.
    std::set<Subject> unpublished_;
    std::set<Subject> published_;

    site::Events::Subscription subscription_;
    Timer publish_{site_.clock(), [this] { publish_status(); }};
};

}  // namespace signbus::api
