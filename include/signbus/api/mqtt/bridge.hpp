#pragma once

#include <deque>
#include <set>

#include "signbus/api/dispatch/dispatcher.hpp"
#include "signbus/api/inbound/count.hpp"
#include "signbus/api/mqtt/publisher.hpp"
#include "signbus/api/mqtt/replays.hpp"

namespace signbus::api {

/// Where a zone's count comes from.
struct ZoneSource : CountFields {
    std::string zone;
    std::string topic;
    bool operator==(const ZoneSource&) const = default;
};

struct MqttSettings {
    /// The start of the gateway's own topics.
    std::string prefix;
    std::vector<ZoneSource> sources;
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

    /// A count with a date, as it arrived.
    struct Arrival {
        std::int64_t count = 0;
        WallTime time;
        bool retained = false;
        /// The zone's `counted_at` after this count, if the count was taken as fresh.
        TimePoint taken_at = never;
    };

    Principal principal() const override;
    void ready() override { next_.request(); }

    void connected();
    void receive(const net::MqttMessage& message);
    void take_count(const ZoneSource& source, const std::string& payload, bool old);
    /// Whether the zone has had a count that is dated a little later.
    bool is_overtaken(const std::string& zone, WallTime time);
    void take_dated(const ZoneSource& source, const Arrival& arrival, WallTime now);
    void date_waiting_counts();
    void take_command(Command command);
    void run_next();
    Value params_of(const Command& command) const;
    Request request_for(const Command& command);

    site::Site& site_;
    MqttSettings settings_;
    net::Broker& broker_;
    MqttPublisher publisher_;
    Replays replays_;
    /// The date of each zone's last dated count.
    std::map<std::string, WallTime> newest_;
    /// The last count from each source, kept until a trusted clock can tell its age.
    std::map<const ZoneSource*, Arrival> undated_;
    Timer clock_check_{site_.clock(), [this] { date_waiting_counts(); }};
    std::deque<Command> commands_;
    std::size_t waiting_bytes_ = 0;
    TimeSlicer::Job next_{site_.slicer(), TimeSlicer::Job::Kind::client, [this] { run_next(); }};
    Services services_;
    Dispatcher dispatcher_{site_, services_, *this};
};

}  // namespace signbus::api
