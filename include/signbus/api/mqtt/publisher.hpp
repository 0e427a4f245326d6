#pragma once

#include <unordered_map>

#include "signbus/api/mqtt/subject_queue.hpp"
#include "signbus/net/mqtt_client.hpp"
#include "signbus/site/site.hpp"

namespace signbus::api {

/// Publishes the site's events to a broker, and keeps a retained status of each display, device and
/// zone there.
class MqttPublisher {
public:
    static constexpr std::size_t max_leftovers = 32'768;

    MqttPublisher(site::Site& site, std::string prefix, net::Broker& broker);

    /// Sends every status again, and looks for the statuses of subjects that are gone.
    void connected();
    std::string topic_of(const Subject& subject) const;

private:
    void publish_event(const site::Event& event);
    void republish_all();
    void republish(const std::string& topic);
    /// Deletes a stored status if the site no longer has its subject.
    void check_stored(const net::MqttMessage& message);
    /// Gives the subject whose status would have this topic.
    std::optional<Subject> subject_of(const std::string& topic) const;
    /// Repeats the zones whose `time` has moved, since that comes with no event.
    void check_times();
    void note_published(const Subject& subject);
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
    SubjectQueue changed_;
    /// The subjects that are sent again although no event has come. They get one turn in four.
    SubjectQueue repeated_;
    unsigned turn_ = 0;
    bool listing_due_ = false;
    /// The subjects that have a status on the broker.
    Subjects published_;
    /// The time of the count in each zone's last status.
    std::unordered_map<std::string, std::optional<TimePoint>> count_times_;
    /// The wall time at the zero of the monotonic clock. It is none while the clock is not trusted.
    std::optional<WallTime> wall_origin_;

    site::Events::Subscription subscription_;
    TimeSlicer::Job publish_{site_.slicer(), TimeSlicer::Job::Kind::client,
                             [this] { publish_status(); }};
    Timer pause_{site_.clock(), [this] { publish_.request(); }};
    Timer time_check_{site_.clock(), [this] { check_times(); }};
};

}  // namespace signbus::api
