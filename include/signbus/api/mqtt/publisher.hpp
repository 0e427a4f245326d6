#pragma once

#include <set>

#include "signbus/net/mqtt_client.hpp"
#include "signbus/site/site.hpp"

namespace signbus::api {

/// Publishes the site's events to a broker, and keeps a retained status of each display, device and
/// zone there.
class MqttPublisher {
public:
    MqttPublisher(site::Site& site, std::string prefix, net::Broker& broker);

    /// Sends every status again.
    void republish_all();
    std::string topic_of(const Subject& subject) const;

private:
    struct ByKindAndName {
        bool operator()(const Subject& left, const Subject& right) const {
            return std::tie(left.kind, left.name) < std::tie(right.kind, right.name);
        }
    };
    using Subjects = std::set<Subject, ByKindAndName>;

    void publish_event(const site::Event& event);
    void list_all();
    void publish_status();
    bool exists(const Subject& subject) const;
    /// The status is null if a reload has removed the subject.
    Value status_of(const Subject& subject) const;

    site::Site& site_;
    std::string prefix_;
    net::Broker& broker_;
    /// The subjects that have changed. The newest status of each is sent when the broker can take
    /// it.
    Subjects changed_;
    /// The subjects that `republish_all` has not reached yet. They are sent after the changed ones.
    std::vector<Subject> remaining_;
    bool listing_due_ = false;
    Subjects published_;

    site::Events::Subscription subscription_;
    TimeSlicer::Job publish_{site_.slicer(), TimeSlicer::Job::Kind::client,
                             [this] { publish_status(); }};
    Timer pause_{site_.clock(), [this] { publish_.request(); }};
};

}  // namespace signbus::api
