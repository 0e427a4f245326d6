#include "signbus/api/mqtt/bridge.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "../refusal.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/log.hpp"

namespace signbus::api {
namespace {

const Names command_actions{"show", "release", "set"};

Value read_payload(const ZoneSource& source, std::string_view payload) {
    payload = trim(payload.substr(0, payload.find('\0')));
    const bool bare = source.field.empty() && !payload.starts_with('"');
    return bare ? Value(payload) : parse_json(payload);
}

}  // namespace

MqttBridge::MqttBridge(site::Site& site, MqttSettings settings, net::Broker& broker)
    : site_(site),
      settings_(std::move(settings)),
      broker_(broker),
      publisher_(site, settings_.prefix, broker) {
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
    publisher_.connected();
}

void MqttBridge::receive(const net::MqttMessage& message) {
    const auto replay = replays_.classify(message, site_.clock().now());
    // An empty message is how a retained one is deleted.
    if (message.payload.empty() &&
        (replay.old || message.kept != net::MqttMessage::RetainFlag::no)) {
        return;
    }
    for (const auto& source : settings_.sources) {
        try {
            if (net::topic_matches(source.topic, message.topic)) {
                // A publisher that is alive repeats its count before it goes stale.
                const auto life = site_.zones().at(source.zone).config().stale_after;
                take_count(source, message.payload,
                           replay.old && replay.repeats_after.value_or(life) >= life);
            }
        } catch (const Error& error) {
            log::warning("ignored a count for zone {} on the MQTT topic {}: {}", quote(source.zone),
                         quote(message.topic), error.what());
        }
    }
    const auto displays = settings_.prefix + "/display/";
    const auto parts = split(
        message.topic.starts_with(displays) ? message.topic.substr(displays.size()) : "", '/');
    if (parts.size() != 2 || std::ranges::count(command_actions, parts[1]) == 0) {
        return;
    }
    if (replay.old) {  // The command would run again at every reconnection.
        log::info(
            "ignored a retained command on the MQTT topic {}, since it may be an old one; "
            "publish commands without the retain flag",
            quote(message.topic));
    } else {
        take_command({percent_decode(parts[0]), parts[1], message.payload});
    }
}

bool MqttBridge::is_overtaken(const std::string& zone, WallTime time) {
    // A count that is dated much earlier is not dropped here, because the publisher's clock may
    // have been corrected. Its age decides.
    auto& newest = newest_[zone];
    const bool overtaken = time < newest && time > newest - site::clock_tolerance;
    newest = overtaken ? newest : time;
    return overtaken;
}

void MqttBridge::take_count(const ZoneSource& source, const std::string& payload, bool old) {
    if (old && source.time_field.empty()) {
        log::info("ignored a retained count for zone {}, since its age is unknown",
                  quote(source.zone));
        return;
    }
    const auto [count, time] =
        find_count(source, read_payload(source, payload), site_.clock().true_time());
    if (time && is_overtaken(source.zone, *time)) {
        return;
    }
    Arrival arrival{count, time.value_or(WallTime{}), old};
    // An old count can also come live, as when a bridge between brokers reconnects.
    if (const auto now = site_.clock().true_time(); now && time) {
        take_dated(source, arrival, *now);
        return;
    }
    if (old) {
        log::info("held back a retained count for zone {} until the clock is synchronised",
                  quote(source.zone));
    } else {
        const site::ZoneChange change{source.zone, site::Count{count, source.occupied}};
        site_.zones().check(change);
        site_.zones().apply({change}, principal().owner);
        arrival.taken_at = site_.zones().at(source.zone).counted_at();
    }
    // A reconnection brings the last live count again, as a retained one.
    const auto known = undated_.find(&source);
    if (time && (!old || known == undated_.end() || known->second.time < *time)) {
        undated_[&source] = arrival;
        clock_check_.set_by(site_.clock().now() + 1s);
    }
}

void MqttBridge::take_dated(const ZoneSource& source, const Arrival& arrival, WallTime now) {
    if (arrival.retained && arrival.time > now + site::clock_tolerance) {
        throw Error(Reason::bad_value, "it is dated {}, in the future", iso_time(arrival.time));
    }
    const site::ZoneChange change{
        .zone = source.zone,
        .count = site::Count{arrival.count, source.occupied},
        .age = std::max<Duration>(0s, now - arrival.time),
        .corrects_age = arrival.taken_at == site_.zones().at(source.zone).counted_at()};
    site_.zones().check(change);
    site_.zones().apply({change}, principal().owner);
}

void MqttBridge::date_waiting_counts() {
    const auto now = site_.clock().true_time();
    if (!now) {
        clock_check_.set_after(1s);
        return;
    }
    for (const auto& [source, arrival] : std::exchange(undated_, {})) {
        try {
            const auto counted_at = site_.zones().at(source->zone).counted_at();
            if (arrival.retained || arrival.taken_at == counted_at) {
                take_dated(*source, arrival, *now);
            }
        } catch (const Error& error) {
            log::warning("ignored a count for zone {}: {}", quote(source->zone), error.what());
        }
    }
}

Principal MqttBridge::principal() const {
    return {.owner = {"MQTT", site::Owner::Way::mqtt},
            .role = Role::write,
            .max_priority = settings_.max_priority};
}

void MqttBridge::take_command(Command command) {
    if (commands_.size() >= max_waiting || waiting_bytes_ >= max_waiting_bytes) {
        const Error error(Reason::queue_full, "too many commands are waiting");
        log::warning("refused {} from MQTT: {}", command.action, error.what());
        request_for(command).done("", std::make_exception_ptr(error));
        return;
    }
    waiting_bytes_ += command.payload.size();
    commands_.push_back(std::move(command));
    next_.request();
}

void MqttBridge::run_next() {
    if (commands_.empty() || dispatcher_.busy()) {
        return;
    }
    const Command command = std::move(commands_.front());
    commands_.pop_front();
    waiting_bytes_ -= command.payload.size();
    auto request = request_for(command);
    try {
        request.params = params_of(command);
    } catch (const Error& error) {
        log::warning("refused {} from MQTT: {}", command.action, error.what());
        dispatcher_.refuse(request, std::current_exception());
        next_.defer();
        return;
    }
    dispatcher_.run(std::move(request));
}

Value MqttBridge::params_of(const Command& command) const {
    if (!settings_.commandable.contains(command.display)) {
        throw Error(Reason::forbidden, "display {} is not in mqtt.commands",
                    quote(command.display));
    }
    auto params = trim(command.payload).empty() ? Value(Object{}) : parse_json(command.payload);
    Fields given(params);
    if (given.has("display") || given.has("group") || given.has("wait")) {
        throw Error(Reason::unknown_parameter, "a command takes no display, group or wait");
    }
    params.set("display", command.display);
    return params;
}

Request MqttBridge::request_for(const Command& command) {
    const auto topic = publisher_.topic_of({Subject::Kind::display, command.display}) + "/result";
    return {
        .method = "display." + command.action,
        .render = to_json,
        .done = [this, topic](std::string reply, const std::exception_ptr& error) {
            broker_.publish({topic, error ? to_json(describe_refusal(error)) : std::move(reply)});
        }};
}

}  // namespace signbus::api
