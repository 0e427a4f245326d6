#pragma once

#include <set>

#include "signbus/net/mqtt_client.hpp"
#include "signbus/site/site.hpp"

namespace signbus::api {

/// Tells a broker the site's events, and keeps a retained status of each display, device and zone
/// there.
class MqttPublisher {
public:
    MqttPublisher(site::Site& site, std::string prefix, net::Broker& broker);

    /// Sends every status again.
    void mark_all();
    std::string topic_of(std::string_view kind, std::string_view name) const;

private:
    /// A display, a device or a zone: its kind and name.
    using Subject = std::pair<std::string_view, std::string>;

    void pass_on(const site::Event& event);
    void list_all();
    void publish_status();
    /// Null if it is gone.
    Value status_of(const Subject& subject) const;

    site::Site& site_;
    std::string prefix_;
    net::Broker& broker_;
    /// Only the newest status of each is sent, when the broker can take it.
    std::set<Subject> changed_;
    /// What `mark_all` has yet to get through, which comes after those.
    std::vector<Subject> rest_;
    bool lists_all_ = false;
    std::set<Subject> published_;

    site::Events::Subscription subscription_;
    TimeSlicer::Job publish_{site_.slicer(), TimeSlicer::Job::Kind::client,
                             [this] { publish_status(); }};
    Timer pause_{site_.clock(), [this] { publish_.request(); }};
};

}  // namespace signbus::api
