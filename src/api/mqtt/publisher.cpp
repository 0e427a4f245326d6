#include "signbus/api/mqtt/publisher.hpp"

#include <algorithm>
#include <utility>

#include "signbus/base/json.hpp"

namespace signbus::api {
namespace {

/// Changes that come within this long go out as one status.
constexpr Duration status_pause = 100ms;

// These hold only what an event announces a change of, so that a retained status is never behind.

Value retained_status(const site::Display& display) {
    const auto status = display.status();
    return with_problem(
        {{"name", display.name()},
         {"health", bus::name(status.health)},
         {"content", status.wanted ? content::to_value(*status.wanted) : Value()},
         {"delivery", status.delivery ? Value(site::name(*status.delivery)) : Value()},

         {"source", site::name(status.source)}},
        status.problem);
}

Value retained_status(const site::Zone& zone) {
    const auto& [state, available] = zone.reading();
    return Object{{"name", zone.name()},
                  {"free", zone.free()},
                  {"capacity", zone.config().capacity},
                  {"state", site::zone_state_names().at(static_cast<std::size_t>(state))},
                  {"occupied", zone.occupied()},
                  {"available", available},
                  {"clamped", zone.clamped()},
                  {"stale", zone.stale()}};
}

Value retained_status(const site::Device& device) {
    Object values;
    for (int number = 0; const auto& point : device.config().points) {
        values.push_back({point.name, device.reading(number++).value()});
    }
    return with_problem({{"name", device.name()},
                         {"health", bus::name(device.health())},

                         {"points", std::move(values)}},
                        device.problem());
}

}  // namespace

MqttPublisher::MqttPublisher(site::Site& site, std::string prefix, net::Broker& broker)
    : site_(site),
      prefix_(std::move(prefix)),
      broker_(broker),
      subscription_(site.events().subscribe(std::bind_front(&MqttPublisher::pass_on, this))) {}

void MqttPublisher::pass_on(const site::Event& event) {
    broker_.publish({prefix_ + "/event", *event.json()});
    for (const std::string_view kind : {"display", "zone", "device"}) {
        if (const Value* name = event.value().find(kind)) {
            changed_.emplace(kind, name->text());
        }
    }
    if (event.value()["type"] == "reload") {
        mark_all();
    }
    pause_.set_by(site_.clock().now() + status_pause);
}

void MqttPublisher::mark_all() {
    lists_all_ = true;
    pause_.set_by(site_.clock().now());
}

void MqttPublisher::list_all() {
    rest_.clear();
    for (const auto& display : site_.displays()) {
        rest_.emplace_back("display", display->name());
    }
    for (const auto* zone : site_.zones().all()) {
        rest_.emplace_back("zone", zone->name());
    }
    for (const auto& device : site_.devices()) {
        rest_.emplace_back("device", device->name());
    }
    std::ranges::copy_if(published_, std::back_inserter(rest_), [&](const Subject& subject) {
        if (subject.first == "device") {
            return site_.find_device(subject.second) == nullptr;
        }
        return subject.first == "zone" ? site_.zones().find(subject.second) == nullptr
                                       : site_.find_display(subject.second) == nullptr;
    });
    std::ranges::reverse(rest_);
    // Or those that reloads remove would pile up while the broker is away.
    changed_.clear();
}

void MqttPublisher::publish_status() {
    if (std::exchange(lists_all_, false)) {
        list_all();
    }
    while (!changed_.empty() || !rest_.empty()) {
        const bool urgent = !changed_.empty();
        const Subject subject = urgent ? *changed_.begin() : rest_.back();
        const auto status = status_of(subject);
        // An empty message makes the broker forget the topic.
        if (!broker_.publish({topic_of(subject.first, subject.second),
                              status.is_null() ? "" : to_json(status), true})) {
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
            rest_.pop_back();
        }
        if (!site_.slicer().has_time()) {
            publish_.defer();
            return;
        }
    }
    rest_.shrink_to_fit();
}

Value MqttPublisher::status_of(const Subject& subject) const {
    const auto& [kind, name] = subject;
    if (kind == "zone") {
        const auto* zone = site_.zones().find(name);
        return zone != nullptr ? retained_status(*zone) : Value();
    }
    if (kind == "device") {
        const auto* device = site_.find_device(name);
        return device != nullptr ? retained_status(*device) : Value();
    }
    const auto* display = site_.find_display(name);
    return display != nullptr ? retained_status(*display) : Value();
}

std::string MqttPublisher::topic_of(std::string_view kind, std::string_view name) const {
    return fmt::format("{}/{}/{}", prefix_, kind, percent_encode(name, "/+#"));
}

}  // namespace signbus::api
