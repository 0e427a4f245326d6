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
    for (const auto& feed : settings_.feeds) {
        filters.insert(feed.name);
        if (!feed.availability_topic.empty()) {
            filters.insert(feed.availability_topic);
        }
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
    feeds_.receive(message, replay);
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
