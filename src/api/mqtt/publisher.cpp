#include "signbus/api/mqtt/publisher.hpp"

#include <algorithm>
#include <utility>

#include "signbus/base/json.hpp"
#include "signbus/site/json/device_json.hpp"
#include "signbus/site/json/event_json.hpp"
#include "signbus/site/json/zone_json.hpp"

namespace signbus::api {
namespace {

/// Changes that come within this long go out as one status.
constexpr Duration status_pause = 100ms;

using Kind = Subject::Kind;

/// A retained status may hold only fields whose changes come with an event. Any other field would
/// fall behind.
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

}  // namespace

MqttPublisher::MqttPublisher(site::Site& site, std::string prefix, net::Broker& broker)
    : site_(site),
      prefix_(std::move(prefix)),
      broker_(broker),
      subscription_(site.events().subscribe(std::bind_front(&MqttPublisher::publish_event, this))) {
}

void MqttPublisher::publish_event(const site::Event& event) {
    broker_.publish({prefix_ + "/event", *event.json()});
    if (const auto kind = event.subject().kind;
        kind == Kind::display || kind == Kind::zone || kind == Kind::device) {
        changed_.insert(event.subject());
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

void MqttPublisher::list_all() {
    remaining_.clear();
    for (const auto& display : site_.displays()) {
        remaining_.push_back({Kind::display, display->name()});
    }
    for (const auto* zone : site_.zones().all()) {
        remaining_.push_back({Kind::zone, zone->name()});
    }
    for (const auto& device : site_.devices()) {
        remaining_.push_back({Kind::device, device->name()});
    }
    std::ranges::copy_if(published_, std::back_inserter(remaining_),
                         [&](const Subject& subject) { return !exists(subject); });
    std::ranges::reverse(remaining_);
    // Otherwise, subjects that reloads remove would pile up while the broker is away.
    changed_.clear();
}

void MqttPublisher::publish_status() {
    if (std::exchange(listing_due_, false)) {
        list_all();
    }
    while (!changed_.empty() || !remaining_.empty()) {
        const bool urgent = !changed_.empty();
        const Subject subject = urgent ? *changed_.begin() : remaining_.back();
        const auto status = status_of(subject);
        // An empty message makes the broker forget the topic.
        if (!broker_.publish({topic_of(subject), status.is_null() ? "" : to_json(status), true})) {
            pause_.set_after(status_pause * 5);
            return;
        }
        if (status.is_null()) {
            published_.erase(subject);
        } else {
            published_.insert(subject);
        }
        changed_.erase(subject);
        if (!urgent) {
            remaining_.pop_back();
        }
        if (!site_.slicer().has_time()) {
            publish_.defer();
            return;
        }
    }
    remaining_.shrink_to_fit();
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
