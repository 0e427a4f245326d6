#include "signbus/api/mqtt/publisher.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "signbus/base/json.hpp"
#include "signbus/base/log.hpp"
#include "signbus/site/json/device_json.hpp"
#include "signbus/site/json/event_json.hpp"
#include "signbus/site/json/zone_json.hpp"

namespace signbus::api {
namespace {

/// Changes that come within this long go out as one status.
constexpr Duration status_pause = 100ms;
constexpr Duration time_check_period = 1s;
/// The time of a polled count is always the present, so its status is repeated at this interval.
constexpr Duration polled_repeat_period = 15s;

using Kind = Subject::Kind;
constexpr std::array status_kinds{Kind::display, Kind::zone, Kind::device};

std::optional<WallTime> wall_origin(const Clock& clock) {
    const auto wall = clock.true_time();
    return wall ? std::optional(*wall - std::chrono::duration_cast<WallTime::duration>(
                                            clock.now().time_since_epoch()))
                : std::nullopt;
}

/// This status may hold only fields whose changes come with an event. Any other field would fall
/// behind.
Value retained_json(const site::Display& display) {
    const auto status = display.status();
    return with_problem(
        {{"name", display.name()},
         {"health", bus::name(status.health)},
         {"content", status.wanted ? content::to_value(*status.wanted) : Value()},
         {"delivery", status.delivery ? Value(site::name(*status.delivery)) : Value()},
         {"source", site::name(status.source)}},
        status.problem);
}

/// Whether a gateway of any release could have published this as the subject's status.
bool is_status_of(const Subject& subject, const std::string& payload) {
    try {
        const auto status = parse_json(payload);
        return status["name"] == subject.name &&
               status.find(subject.kind == Kind::zone ? "state" : "health") != nullptr;
    } catch (const Error&) {
        return false;
    }
}

}  // namespace

MqttPublisher::MqttPublisher(site::Site& site, std::string prefix, net::Broker& broker)
    : site_(site),
      prefix_(std::move(prefix)),
      broker_(broker),
      subscription_(site.events().subscribe(std::bind_front(&MqttPublisher::publish_event, this))) {
    broker.on_stored = std::bind_front(&MqttPublisher::check_stored, this);
    broker.on_topic_due = std::bind_front(&MqttPublisher::republish, this);
}

void MqttPublisher::connected() {
    for (const auto kind : status_kinds) {
        broker_.read_stored(fmt::format("{}/{}/+", prefix_, site::kind_name(kind)));
    }
    republish_all();
    wall_origin_ = wall_origin(site_.clock());
    time_check_.set_after(time_check_period);
}

void MqttPublisher::check_times() {
    time_check_.set_after(time_check_period);
    const auto origin = wall_origin(site_.clock());
    const bool clock_changed = origin && wall_origin_
                                   ? std::chrono::abs(*origin - *wall_origin_) > 1s
                                   : origin != wall_origin_;
    wall_origin_ = origin;
    if (!origin && !clock_changed) {
        return;
    }
    const auto now = site_.clock().now();
    for (const auto* zone : site_.zones().all()) {
        const auto time = zone->count_time(now);
        const auto last = count_times_.find(zone->name());
        if (last == count_times_.end()) {
            continue;
        }
        const bool moved = time == now && last->second ? now - *last->second >= polled_repeat_period
                                                       : time != last->second;
        if (moved || (clock_changed && time)) {
            repeated_.push({Kind::zone, zone->name()});
            pause_.set_by(now);
        }
    }
}

void MqttPublisher::note_published(const Subject& subject) {
    if (!exists(subject)) {
        published_.erase(subject);
        if (subject.kind == Kind::zone) {
            count_times_.erase(subject.name);
        }
        return;
    }
    published_.insert(subject);
    if (subject.kind == Kind::zone) {
        count_times_[subject.name] = site_.zones().at(subject.name).count_time(site_.clock().now());
    }
}

void MqttPublisher::publish_event(const site::Event& event) {
    broker_.publish({prefix_ + "/event", *event.json()});
    if (std::ranges::count(status_kinds, event.subject().kind) > 0) {
        changed_.push(event.subject());
    }
    if (event.get<site::ReloadEvent>() != nullptr) {
        republish_all();
    }
    pause_.set_by(site_.clock().now() + status_pause);
}

void MqttPublisher::republish_all() {
    listing_due_ = true;
    pause_.set_by(site_.clock().now());
}

void MqttPublisher::republish(const std::string& topic) {
    if (const auto subject = subject_of(topic)) {
        if (!exists(*subject)) {
            published_.insert(*subject);
        }
        changed_.push(*subject);
        pause_.set_by(site_.clock().now());
    }
}

void MqttPublisher::check_stored(const net::MqttMessage& message) {
    const auto subject = subject_of(message.topic);
    if (subject && !exists(*subject) && changed_.size() < max_leftovers &&
        is_status_of(*subject, message.payload)) {
        log::info("deleting the retained MQTT topic {}, since the config has no such {}",
                  quote(message.topic), site::kind_name(subject->kind));
        republish(message.topic);
    }
}

std::optional<Subject> MqttPublisher::subject_of(const std::string& topic) const {
    for (const auto kind : status_kinds) {
        Subject subject{kind, percent_decode(topic.substr(topic.rfind('/') + 1))};
        if (topic_of(subject) == topic) {
            return subject;
        }
    }
    return std::nullopt;
}

void MqttPublisher::list_all() {
    // Otherwise, subjects that reloads remove would pile up while the broker is away.
    for (auto* queue : {&changed_, &repeated_}) {
        for (auto left = queue->size(); left > 0; --left) {
            const Subject subject = queue->front();
            queue->pop();
            if (exists(subject)) {
                queue->push(subject);
            }
        }
    }
    for (const auto& display : site_.displays()) {
        repeated_.push({Kind::display, display->name()});
    }
    for (const auto* zone : site_.zones().all()) {
        repeated_.push({Kind::zone, zone->name()});
    }
    for (const auto& device : site_.devices()) {
        repeated_.push({Kind::device, device->name()});
    }
    for (const auto& subject : published_) {
        if (!exists(subject)) {
            repeated_.push(subject);
        }
    }
}

void MqttPublisher::publish_status() {
    if (std::exchange(listing_due_, false)) {
        list_all();
        turn_ = 0;
    }
    while (!changed_.empty() || !repeated_.empty()) {
        auto& queue =
            changed_.empty() || (!repeated_.empty() && turn_ % 4 == 3) ? repeated_ : changed_;
        const Subject subject = queue.front();
        const auto status = status_of(subject);
        // An empty message makes the broker forget the topic.
        if (!broker_.publish({topic_of(subject), status.is_null() ? "" : to_json(status), true})) {
            pause_.set_after(status_pause * 5);
            return;
        }
        note_published(subject);
        queue.pop();
        ++turn_;
        if (!site_.slicer().has_time()) {
            publish_.defer();
            return;
        }
    }
}

bool MqttPublisher::exists(const Subject& subject) const {
    switch (subject.kind) {
        case Kind::zone: return site_.zones().find(subject.name) != nullptr;
        case Kind::device: return site_.find_device(subject.name) != nullptr;
        default: return site_.find_display(subject.name) != nullptr;
    }
}

Value MqttPublisher::status_of(const Subject& subject) const {
    if (!exists(subject)) {
        return {};
    }
    switch (subject.kind) {
        case Kind::zone: return site::retained_json(site_.zones().at(subject.name), site_.clock());
        case Kind::device: return site::retained_json(site_.device(subject.name));
        default: return retained_json(site_.display(subject.name));
    }
}

std::string MqttPublisher::topic_of(const Subject& subject) const {
    return fmt::format("{}/{}/{}", prefix_, site::kind_name(subject.kind),
                       percent_encode(subject.name, "/+#"));
}

}  // namespace signbus::api
