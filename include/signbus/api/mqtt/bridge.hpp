#pragma once

#include <deque>
#include <set>

#include "signbus/api/dispatch/dispatcher.hpp"
#include "signbus/api/mqtt/feeds.hpp"
#include "signbus/api/mqtt/publisher.hpp"
#include "signbus/api/mqtt/replays.hpp"

namespace signbus::api {

struct MqttSettings {
    /// The start of the gateway's own topics.
    std::string prefix;
    std::vector<Feed> feeds;
    /// The displays that take commands, and up to which priority.
    std::set<std::string> commandable;
    int max_priority = bus::normal_priority;
    bool operator==(const MqttSettings&) const = default;
};

/// Takes counts and commands from a broker's topics, as docs/reference/mqtt.md lists them.
class MqttBridge final : private Transport {
public:
    static constexpr std::size_t max_waiting = 1024;
    static constexpr std::size_t max_waiting_bytes = 4 * 1024 * 1024;

    MqttBridge(site::Site& site, MqttSettings settings, net::Broker& broker);

private:
    struct Command {
        std::string display;
        std::string action;
        std::string payload;
    };

    Principal principal() const override;
    void ready() override { next_.request(); }

    void connected();
    void receive(const net::MqttMessage& message);

    void take_command(Command command);
    void run_next();
    Value params_of(const Command& command) const;
    Request request_for(const Command& command);

    site::Site& site_;
    MqttSettings settings_;
    net::Broker& broker_;
    MqttPublisher publisher_;
    Replays replays_;
    MqttFeeds feeds_{site_, settings_.feeds};
    std::deque<Command> commands_;
    std::size_t waiting_bytes_ = 0;
    TimeSlicer::Job next_{site_.slicer(), TimeSlicer::Job::Kind::client, [this] { run_next(); }};
    Services services_;
    Dispatcher dispatcher_{site_, services_, *this};
};

}  // namespace signbus::api
