#include "signbus/net/mqtt_client.hpp"

#include <algorithm>
#include <utility>

#include <fcntl.h>
#include <mosquitto.h>

#include "mqtt_link.hpp"
#include "signbus/base/error.hpp"
#include "signbus/base/log.hpp"

namespace signbus::net {
namespace {

constexpr int max_unacknowledged = 256;

void log_shortcomings(const MqttLink::Features& features) {
    if (!features.retains) {
        log::warning(
            "the MQTT broker keeps no retained messages, so a status reaches only those "
            "who are subscribed as it changes");
    }
    if (features.qos == 0) {
        log::warning("the MQTT broker takes only QoS 0, so a message may be lost unnoticed");
    }
}

}  // namespace

bool is_valid_topic(const std::string& topic, bool as_filter) {
    const int verdict = as_filter ? mosquitto_sub_topic_check(topic.c_str())
                                  : mosquitto_pub_topic_check(topic.c_str());
    return !topic.empty() && verdict == MOSQ_ERR_SUCCESS &&
           mosquitto_validate_utf8(topic.data(), static_cast<int>(topic.size())) ==
               MOSQ_ERR_SUCCESS;
}

bool topic_matches(const std::string& filter, const std::string& topic) {
    bool matches = false;
    constexpr std::string_view shared = "$share/";
    const auto own =
        filter.substr(filter.starts_with(shared) ? filter.find('/', shared.size()) + 1 : 0);
    return mosquitto_topic_matches_sub(own.c_str(), topic.c_str(), &matches) == MOSQ_ERR_SUCCESS &&
           matches;
}

MqttClient::MqttClient(Loop& loop, BrokerConfig config)
    : loop_(loop), config_(std::move(config)), worker_(loop) {
    [[maybe_unused]] static const int started = mosquitto_lib_init();
    reconnect_.set_after(0s);
}

/// The client sends no DISCONNECT, so the broker publishes the last will.
MqttClient::~MqttClient() = default;

void MqttClient::connect() {
    worker_.run([this, config = config_]() -> std::function<void()> {
        try {
            return [this, link = MqttLink::open(config)] { connected(link); };
        } catch (const Error& error) {
            return [this, cause = std::string(error.what())] { failed(cause); };
        }
    });
}

void MqttClient::connected(std::shared_ptr<MqttLink> link) {
    socket_ = Descriptor(fcntl(link->socket(), F_DUPFD_CLOEXEC, 0));
    if (!socket_) {
        failed(system_error_text());
        return;
    }
    link_ = std::move(link);
    problem_.clear();
    connected_at_ = loop_.now();
    log::info("connected to the MQTT broker at {}, by MQTT {}", config_.address.text(), protocol());
    log_shortcomings(link_->features());
    watch_.emplace(loop_, socket_.get());
    watch_input();
    if (asks_for_bridges_) {
        link_->watch_bridges();
    }
    on_connect();
    // "online" is published after the subscriptions, so whoever sees it knows that the gateway is
    // listening.
    publish({config_.presence_topic, "online", true});
}

void MqttClient::failed(const std::string& cause) {
    asks_for_bridges_ &= !link_ || !link_->awaits_bridges();
    watch_.reset();
    socket_ = Descriptor();
    link_.reset();
    service_.cancel();
    const bool was_stable = std::exchange(connected_at_, never) < loop_.now() - 30s;
    pause_ = std::clamp<Duration>(was_stable ? 0s : pause_ * 2, 500ms, 8s);
    reconnect_.set_after(pause_);
    if (std::exchange(problem_, cause) != cause) {
        log::warning("no MQTT broker at {}: {}", config_.address.text(), cause);
    }
}

void MqttClient::watch_input() {
    watch_->when_readable([this] {
        service();
        if (watch_) {
            watch_input();
        }
    });
}

void MqttClient::service() {
    std::vector<MqttMessage> messages;
    try {
        messages = link_->service(loop_.now());
    } catch (const Error& error) {
        const bool at_once = !link_->features().version_5 && loop_.now() < connected_at_ + 2s;
        failed(fmt::format("{}{}", error.what(),
                           at_once ? " The broker may not allow retained messages, QoS 1 or one of "
                                     "the topics, or another gateway may have the same name."
                                   : ""));
        return;
    }
    // The library also needs regular calls for its keep-alive, and for output that the socket did
    // not take.
    service_.set_after(link_->wants_to_write() ? 20ms : 1000ms);
    for (const auto& message : messages) {
        on_message(message);
    }
}

bool MqttClient::publish(const MqttMessage& message) {
    const int reserve = message.topic == config_.presence_topic ? 1 : 0;
    if (!link_ || link_->unacknowledged() >= max_unacknowledged + reserve) {
        return false;
    }
    service_.set_by(loop_.now() + 20ms);
    return link_->publish(message);
}

void MqttClient::subscribe(const std::string& filter) {
    if (link_) {
        link_->subscribe(filter);
    }
}

std::string MqttClient::protocol() const {
    if (!link_) {
        return "";
    }
    return link_->features().version_5 ? "5" : "3.1.1";
}

}  // namespace signbus::net
