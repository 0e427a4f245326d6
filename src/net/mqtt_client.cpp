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

/// Mosquitto publishes 1 on these topics when a bridge connects, just before the bridge brings all
/// the retained messages that it finds.
constexpr auto bridge_states = "$SYS/broker/connection/+/state";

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
    const auto to_beat = link_ ? std::optional(link_->features()) : std::nullopt;
    worker_.run([this, config = config_, to_beat]() -> std::function<void()> {
        try {
            return [this, link = MqttLink::open(config, to_beat)] { connected(link); };
        } catch (const Error& error) {
            return [this, cause = std::string(error.what()), was_upgrade = to_beat.has_value()] {
                if (!link_ && !was_upgrade) {
                    failed(cause);
                } else if (link_ && !link_->features().version_5) {
                    upgrade_pause_ = std::min<Duration>(upgrade_pause_ * 8, 1h);
                    reconnect_.set_after(upgrade_pause_);
                }
            };
        }
    });
}

void MqttClient::connected(std::shared_ptr<MqttLink> link) {
    if (link_) {
        link_->disconnect();
        outbox_.connection_lost(loop_.now());
    }
    watch_.reset();
    socket_ = Descriptor(fcntl(link->socket(), F_DUPFD_CLOEXEC, 0));
    if (!socket_) {
        failed(system_error_text());
        return;
    }
    link_ = std::move(link);
    problem_.clear();
    connected_at_ = loop_.now();
    // A proxy whose broker is restarting hangs up just like a broker that has no MQTT 5. So the
    // client asks again, now that the broker is known to be there.
    upgrade_pause_ = 1s;
    reconnect_.set(link_->features().version_5 ? never : loop_.now() + upgrade_pause_);
    log::info("connected to the MQTT broker at {}, by MQTT {}", config_.address.text(), protocol());
    log_shortcomings(link_->features());
    watch_.emplace(loop_, socket_.get());
    watch_input();
    if (!avoids(bridge_states)) {
        link_->subscriptions().watch_bridges(bridge_states);
    }
    on_connect();
    // "online" is published after the subscriptions, so whoever sees it knows that the gateway is
    // listening.
    publish({config_.presence_topic, "online", true});
    if (link_->features().retains && !avoids(config_.presence_topic)) {
        link_->subscriptions().await_marker(config_.presence_topic);
    }
    repeat_due_topics();
}

void MqttClient::failed(const std::string& cause) {
    const bool was_stable = std::exchange(connected_at_, never) < loop_.now() - 30s;
    if (was_stable) {
        hang_ups_.clear();
    }
    const auto suspect = link_ ? link_->subscriptions().unanswered_optional() : "";
    if (!suspect.empty()) {
        ++hang_ups_[suspect];
    }
    outbox_.connection_lost(loop_.now());
    watch_.reset();
    socket_ = Descriptor();
    link_.reset();
    service_.cancel();
    // The next connection will differ if a filter is to blame, so there is no need to back off.
    pause_ = std::clamp<Duration>(was_stable || !suspect.empty() ? 0s : pause_ * 2, 500ms, 8s);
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
    try {
        link_->service(loop_.now());
    } catch (const Error& error) {
        take_answers();
        const bool at_once = !link_->features().version_5 && loop_.now() < connected_at_ + 2s;
        failed(fmt::format("{}{}", error.what(),
                           at_once
                               ? " (The broker may not allow retained messages, QoS 1 or one of "
                                 "the topics, or another gateway may have the same name.)"
                               : ""));
        return;
    }
    take_answers();
    if (outbox_.is_stuck(loop_.now())) {
        failed(fmt::format("the broker did not acknowledge a message within {} s",
                           MqttOutbox::answer_timeout / 1s));
        return;
    }
    const auto inbox = link_->subscriptions().service(loop_.now());
    // The library also needs regular calls for its keep-alive, and for output that the socket did
    // not take.
    service_.set_after(link_->wants_to_write() ? 20ms : 1000ms);
    flush();
    repeat_due_topics();
    for (const auto& message : inbox.stored) {
        on_stored(message);
    }
    for (const auto& message : inbox.messages) {
        on_message(message);
    }
}

void MqttClient::take_answers() {
    for (const auto& answer : link_->take_answers()) {
        outbox_.take_answer(answer, loop_.now());
    }
}

void MqttClient::flush() {
    service_.set_by(outbox_.flush(loop_.now(), [this](const MqttMessage& message) {
        service_.set_by(loop_.now() + 20ms);
        return link_->publish(message);
    }));
}

void MqttClient::repeat_due_topics() {
    for (const auto& topic : outbox_.take_due_topics(loop_.now())) {
        if (topic == config_.presence_topic) {
            publish({topic, "online", true});
        } else {
            on_topic_due(topic);
        }
    }
}

bool MqttClient::publish(const MqttMessage& message) {
    if (!link_ || !outbox_.add(message)) {
        return false;
    }
    flush();
    return true;
}

void MqttClient::subscribe(const std::string& filter) {
    if (link_) {
        link_->subscriptions().subscribe(filter);
    }
}

void MqttClient::read_stored(const std::string& filter) {
    if (link_ && link_->features().retains && !avoids(filter)) {
        link_->subscriptions().read_stored(filter);
    }
}

Problem MqttClient::problem() const {
    if (!link_) {
        return {ProblemCode::broker_disconnected, problem_};
    }
    return link_->subscriptions().problem().or_else(outbox_.problem());
}

std::string MqttClient::protocol() const {
    if (!link_) {
        return "";
    }
    return link_->features().version_5 ? "5" : "3.1.1";
}

}  // namespace signbus::net
