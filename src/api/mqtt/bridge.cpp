#include "signbus/api/mqtt/bridge.hpp"

#include <algorithm>
#include <set>

#include "payload.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/log.hpp"

namespace signbus::api {
namespace {

const Names command_actions{"show", "release", "set"};
/// Changes that come within this long go out as one status.
constexpr Duration status_pause = 100ms;
/// A count from further in the future than this shows that a clock is wrong.
constexpr Duration clock_skew = 1min;

/// The JSON methods want a client to answer for; this is it.
class BrokerPeer final : public net::Peer {
public:
    void send(std::string_view /*bytes*/) override {}
    std::size_t backlog() const override { return 0; }
    void close() override {}
    void drop(const std::string& /*reason*/) override {}
    void resume() override {}
    bool read_only() const override { return false; }
    const std::string& name() const override { return name_; }

private:
    std::string name_ = "MQTT";
};

}  // namespace

MqttBridge::MqttBridge(site::Site& site, MqttSettings settings, net::Broker& broker)
    : site_(site),
      settings_(std::move(settings)),
      broker_(broker),
      subscription_(site.events().subscribe(std::bind_front(&MqttBridge::pass_on, this))) {
    broker.on_connect = std::bind_front(&MqttBridge::connected, this);
    broker.on_message = std::bind_front(&MqttBridge::receive, this);
}

void MqttBridge::connected() {
    std::set<std::string> filters;
    for (const auto& source : settings_.sources) {
        filters.insert(source.topic);
    }
    for (const auto action : settings_.commandable.empty() ? Names{} : command_actions) {
        filters.insert(fmt::format("{}/display/+/{}", settings_.prefix, action));
    }
    for (const auto& filter : filters) {
        broker_.subscribe(filter);
    }
    mark_all();
}

void MqttBridge::receive(const net::MqttMessage& message) {
    for (const auto& source : settings_.sources) {
        try {
            if (net::topic_matches(source.topic, message.topic)) {
                take_count(source, message);
            }
        } catch (const Error& error) {
            log::warning("ignored a count for zone {} on the MQTT topic {}: {}", quote(source.zone),
                         quote(message.topic), error.what());
        }
    }
    const auto displays = settings_.prefix + "/display/";
    const auto parts = split(
        message.topic.starts_with(displays) ? message.topic.substr(displays.size()) : "", '/');
    // A retained command would run again at every reconnection.
    if (parts.size() == 2 && std::ranges::count(command_actions, parts[1]) > 0 &&
        !message.retained) {
        take_command(percent_decode(parts[0]), parts[1], message.payload);
    }
}

void MqttBridge::take_count(const ZoneSource& source, const net::MqttMessage& message) {
    const auto now = site_.clock().wall();
    const bool dated = !source.time_field.empty() && now >= earliest_true_time;
    if (message.retained && !dated) {
        log::info("ignored a retained count for zone {}, since its age is unknown",
                  quote(source.zone));
        return;
    }
    const auto [count, time] = read_payload(source, message.payload);
    site::ZoneChange change{
        source.zone,
        source.occupied ? site_.zones().at(source.zone).config().capacity - count : count};
    // An old count can also come live, as when a bridge between brokers reconnects.
    if (dated) {
        if (message.retained && *time > now + clock_skew) {
            throw Error("bad_value", "it is dated {}, in the future", iso_time(*time));
        }
        change.age = std::max<Duration>(0s, now - *time);
    }
    site_.zones().check(change);
    site_.zones().apply({change}, "MQTT");
}

void MqttBridge::take_command(const std::string& display, const std::string& action,
                              const std::string& payload) {
    const auto reply = [&](const Value& result) {
        broker_.publish({topic_of({"display", display}) + "/result", to_json(result)});
    };
    try {
        if (!settings_.commandable.contains(display)) {
            throw Error("forbidden", "display {} is not in mqtt.commands", quote(display));
        }
        auto params = trim(payload).empty() ? Value(Object{}) : parse_json(payload);
        Fields given(params);
        if (given.has("display") || given.has("group") || given.has("wait")) {
            throw Error("unknown_parameter", "a command takes no display, group or wait");
        }
        if (action != "set") {
            params.set("priority",
                       given.integer("priority", site::min_priority, settings_.max_priority)
                           .value_or(std::min(bus::normal_priority, settings_.max_priority)));
        }
        params.set("display", display);

        BrokerPeer peer;
        const JsonSettings open;
        Caller caller(peer, open.tokens);
        Fields fields(params);
        Call call{site_, open, caller, fields, [&](const Value& result, const std::exception_ptr&) {
                      reply(result);
                  }};  // at once, with no `wait`
        find_method("display." + action).run(call);
    } catch (const Error& error) {
        log::warning("refused {} from MQTT: {}", action, error.what());
        reply(Object{{"error", error.what()}, {"reason", error.reason()}});
    }
}

void MqttBridge::pass_on(const Value& event) {
    broker_.publish({settings_.prefix + "/event", to_json(event)});
    for (const char* kind : {"display", "zone"}) {
        if (const Value* name = event.find(kind)) {
            unpublished_.emplace(kind, name->text());
        }
    }
    if (event["type"] == "reload") {
        mark_all();
    }
    publish_.set_by(site_.clock().now() + status_pause);
}

void MqttBridge::mark_all() {
    unpublished_.insert(published_.begin(), published_.end());
    for (const auto& display : site_.displays()) {
        unpublished_.emplace("display", display->name());
    }
    for (const auto* zone : site_.zones().all()) {
        unpublished_.emplace("zone", zone->name());
    }
    publish_.set_by(site_.clock().now());
}

void MqttBridge::publish_status() {
    while (!unpublished_.empty()) {
        const Subject& subject = *unpublished_.begin();
        const auto status = status_of(subject);
        // An empty message makes the broker forget the topic.
        if (!broker_.publish({topic_of(subject), status.is_null() ? "" : to_json(status), true})) {
            publish_.set_after(status_pause * 5);
            return;
        }
        if (status.is_null()) {
            published_.erase(subject);
        } else {
            published_.insert(subject);
        }
        unpublished_.erase(unpublished_.begin());
    }
}

Value MqttBridge::status_of(const Subject& subject) const {
    const auto& [kind, name] = subject;
    const auto* display = kind == "display" ? site_.find_display(name) : nullptr;
    const auto* zone = kind == "zone" ? site_.zones().find(name) : nullptr;
    const auto whole = display != nullptr
                           ? display->describe()
                           : (zone != nullptr ? zone->describe(site_.clock().now()) : Value());
    // Only what an event announces a change of, so that a retained status is never behind.
    const Names fields{"name",     "health",    "content",  "delivery", "problem", "free",
                       "occupied", "available", "capacity", "state",    "clamped", "stale"};
    Value status;
    for (const auto& [key, value] : whole.members()) {
        if (std::ranges::count(fields, key) > 0) {
            status.set(key, value);
        }
    }
    return status;
}

std::string MqttBridge::topic_of(const Subject& subject) const {
    return fmt::format("{}/{}/{}", settings_.prefix, subject.first,
                       percent_encode(subject.second, "/+#"));
}

}  // namespace signbus::api
