#pragma once

#include <map>
#include <optional>

#include "signbus/base/descriptor.hpp"
#include "signbus/base/problem.hpp"
#include "signbus/net/endpoint.hpp"
#include "signbus/net/mqtt_outbox.hpp"
#include "signbus/net/tls.hpp"
#include "signbus/net/worker.hpp"

namespace signbus::net {

struct BrokerConfig {
    Endpoint address;
    std::string client_id;
    std::string username;
    std::string password;
    std::optional<TlsFiles> tls;
    /// The client keeps "online" retained on this topic, and its last will sets "offline".
    std::string presence_topic;
    bool operator==(const BrokerConfig&) const = default;
};

/// The broker, as the rest of the gateway sees it.
class Broker {
public:
    virtual ~Broker() = default;
    /// Gives false and sends nothing while the client is disconnected, or while the broker can't
    /// keep up.
    virtual bool publish(const MqttMessage& message) = 0;
    /// The subscription ends with the present connection.
    virtual void subscribe(const std::string& filter) = 0;
    /// Asks for the retained messages that match, which go to `on_stored`. A broker may give none.
    virtual void read_stored(const std::string& /*filter*/) {}

    std::function<void()> on_connect;
    std::function<void(const MqttMessage&)> on_message;
    std::function<void(const MqttMessage&)> on_stored;
    /// The broker did not take the last retained message on this topic, and it is time to try
    /// again.
    std::function<void(const std::string& topic)> on_topic_due;
};

bool is_valid_topic(const std::string& topic, bool as_filter);
/// The filter may be a shared one, `$share/GROUP/...`.
bool topic_matches(const std::string& filter, const std::string& topic);

class MqttLink;

/// A client on libmosquitto, for MQTT 5 or else 3.1.1. It connects on a thread, runs on the loop,
/// and reconnects with back-off. Every connection starts clean, so nothing old is replayed.
class MqttClient final : public Broker {
public:
    MqttClient(Loop& loop, BrokerConfig config);
    ~MqttClient() override;

    bool publish(const MqttMessage& message) override;
    void subscribe(const std::string& filter) override;
    void read_stored(const std::string& filter) override;
    bool is_connected() const { return link_ != nullptr; }
    /// Says why the client is not connected, or what the broker refuses.
    Problem problem() const;

    /// Gives "5" or "3.1.1", or an empty text while the client is not connected.
    std::string protocol() const;

private:
    /// While the client is connected, this tries for a connection with more features.
    void connect();
    void connected(std::shared_ptr<MqttLink> link);
    void failed(const std::string& cause);
    void watch_input();
    void service();
    void take_answers();
    void flush();
    /// A single hang-up may be an accident.
    bool avoids(const std::string& filter) { return hang_ups_[filter] >= 2; }
    void repeat_due_topics();

    Loop& loop_;
    BrokerConfig config_;
    std::string problem_ = "not connected yet";
    TimePoint connected_at_ = never;
    Duration pause_{};
    Duration upgrade_pause_{};
    /// Some brokers hang up on a client that asks for a topic that it may not read. This counts the
    /// hang-ups on each filter that the client can do without.
    std::map<std::string, int> hang_ups_;
    MqttOutbox outbox_{config_.presence_topic};
    std::shared_ptr<MqttLink> link_;
    /// A duplicate of the library's socket, because the library may close its own at any time.
    Descriptor socket_;
    std::optional<Watch> watch_;
    Worker worker_;
    Timer reconnect_{loop_, [this] { connect(); }};
    Timer service_{loop_, [this] { service(); }};
};

}  // namespace signbus::net
