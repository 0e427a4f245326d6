#include "mqtt_subscriptions.hpp"

#include <algorithm>
#include <utility>

#include <mqtt_protocol.h>

#include "signbus/base/log.hpp"
#include "signbus/base/text.hpp"
#include "signbus/net/mqtt_client.hpp"

namespace signbus::net {
namespace {

constexpr int max_payload = 1024 * 1024;

/// Each filter is subscribed twice. Only the first subscription asks for the stored messages, and
/// the second replaces it. So a message with the first identifier is a stored one.
///
/// But EMQX 5 sends stored messages from another process, and gives them the identifier of the
/// subscription that holds by then. So the second identifier proves that a message is live only
/// after the marker has come, or after `stored_time`.
constexpr std::uint32_t stored_id = 1;
constexpr std::uint32_t live_id = 2;
/// The same pair, for the temporary subscriptions.
constexpr std::uint32_t read_id = 3;
constexpr std::uint32_t late_read_id = 4;
constexpr Duration stored_time = 2s;
/// A broker that sends the marker late gets this much more time, in case it does not keep the
/// order.
constexpr Duration late_marker_margin = 250ms;
constexpr Duration replay_time = 2s;
/// The temporary subscriptions end when no stored message has come for this long.
constexpr Duration reading_time = 5s;
constexpr Duration retry_pause = 30s;

}  // namespace

int MqttSubscriptions::request(const std::string& filter, std::uint32_t id) {
    const bool temporary = id >= read_id;
    int number = 0;
    mosquitto_property* properties = nullptr;
    int options = 0;
    if (has_ids_) {
        mosquitto_property_add_varint(&properties, MQTT_PROP_SUBSCRIPTION_IDENTIFIER, id);
        options = (temporary ? 0 : MQTT_SUB_OPT_RETAIN_AS_PUBLISHED) |
                  (id == live_id || id == late_read_id ? MQTT_SUB_OPT_SEND_RETAIN_NEVER : 0);
    }
    // At QoS 1, thousands of stored statuses would overflow the broker's queue for this client.
    mosquitto_subscribe_v5(client_, &number, filter.c_str(), temporary ? 0 : qos_, options,
                           properties);
    mosquitto_property_free_all(&properties);
    return number;
}

void MqttSubscriptions::subscribe(const std::string& filter) {
    // A shared subscription brings no stored messages.
    if (has_ids_ && !filter.starts_with("$share/")) {
        request(filter, stored_id);
    }
    requests_[request(filter, live_id)] = filter;
    filters_.insert(filter);
    temporary_.erase(filter);
}

void MqttSubscriptions::request_optional(const std::string& filter, std::uint32_t id) {
    // A second request for a filter would replace the first.
    if (!filters_.contains(filter)) {
        optional_requests_[request(filter, id)] = filter;
        if (id >= read_id) {
            temporary_.insert(filter);
        }
    }
}

void MqttSubscriptions::read_stored(const std::string& filter) {
    request_optional(filter, read_id);
}

void MqttSubscriptions::watch_bridges(const std::string& filter) {
    if (has_ids_) {
        bridge_filter_ = filter;
        request_optional(filter, live_id);
    }
}

void MqttSubscriptions::await_marker(const std::string& topic) {
    if (has_ids_ && !filters_.empty()) {
        marker_topic_ = topic;
        request_optional(topic, read_id);
        request_optional(topic, late_read_id);
    }
}

std::string MqttSubscriptions::unanswered_optional() const {
    return optional_requests_.empty() ? "" : optional_requests_.begin()->second;
}

void MqttSubscriptions::take_answer(int request, int code, TimePoint now) {
    if (optional_requests_.erase(request) > 0) {
        temporary_until_ = now + reading_time;
    }
    const auto filter = requests_.extract(request);
    if (!filter) {
        return;
    }
    if (code < MQTT_RC_UNSPECIFIED) {
        refused_.erase(filter.mapped());
        stored_until_ = now + stored_time;
        return;
    }
    retry_at_ = now + retry_pause;
    if (refused_.insert_or_assign(filter.mapped(), code).second) {
        log::warning("the MQTT broker refused the topic {}: {}", quote(filter.mapped()),
                     mosquitto_reason_string(code));
    }
}

void MqttSubscriptions::take_message(const mosquitto_message& message,
                                     const mosquitto_property* properties, TimePoint now) {
    if (message.payloadlen > max_payload) {
        log::warning("ignored an MQTT message of more than {} bytes", max_payload);
        return;
    }
    const auto* payload = static_cast<const char*>(message.payload);
    MqttMessage taken{message.topic,
                      {payload, payload + message.payloadlen},
                      message.retain,
                      MqttMessage::RetainFlag::unknown};
    // A message that matches several filters may come once, with all their identifiers.
    std::uint32_t id = 0;
    std::uint32_t next_id = 0;
    for (bool skip = false;
         (properties = mosquitto_property_read_varint(properties, MQTT_PROP_SUBSCRIPTION_IDENTIFIER,
                                                      &next_id, skip)) != nullptr;
         skip = true) {
        id = id == 0 ? next_id : std::min(id, next_id);
    }
    const auto matches = [&](const std::string& filter) {
        return topic_matches(filter, taken.topic);
    };
    const bool was_read = id >= read_id || (id == 0 && std::ranges::any_of(temporary_, matches));
    if (was_read && message.retain && taken.topic == marker_topic_) {
        stored_until_ = std::min(stored_until_, id == read_id ? now : now + late_marker_margin);
    } else if (was_read && message.retain) {
        inbox_.stored.push_back(taken);
        temporary_until_ = now + reading_time;
    }
    if (was_read && (id != 0 || std::ranges::none_of(filters_, matches))) {
        return;
    }
    if (has_ids_) {
        taken.kept = message.retain ? MqttMessage::RetainFlag::yes : MqttMessage::RetainFlag::no;
        taken.retained =
            message.retain && (id != live_id || now < std::max(stored_until_, replays_until_));
    }
    if (id == live_id && taken.payload == "1" && matches(bridge_filter_)) {
        replays_until_ = now + replay_time;
    }
    inbox_.messages.push_back(std::move(taken));
}

MqttSubscriptions::Inbox MqttSubscriptions::service(TimePoint now) {
    if (now >= temporary_until_) {
        temporary_until_ = never;
        for (const auto& filter : std::exchange(temporary_, {})) {
            mosquitto_unsubscribe(client_, nullptr, filter.c_str());
        }
    }
    if (now >= retry_at_) {
        retry_at_ = never;
        for (const auto& [filter, code] : refused_) {
            subscribe(filter);
        }
    }
    return std::exchange(inbox_, {});
}

Problem MqttSubscriptions::problem() const {
    if (refused_.empty()) {
        return {};
    }
    const auto& [filter, code] = *refused_.begin();
    return {
        ProblemCode::subscription_refused,
        fmt::format(
            "the MQTT broker refuses a subscription to {} ({}); let the gateway "
            "subscribe there, in the broker's access rules{}",
            quote(filter), mosquitto_reason_string(code),
            refused_.size() > 1 ? fmt::format("; {} topics are affected", refused_.size()) : "")};
}

}  // namespace signbus::net
