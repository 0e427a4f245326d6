#include "mqtt_link.hpp"

#include <utility>

#include <mqtt_protocol.h>

#include "signbus/base/error.hpp"
#include "signbus/base/log.hpp"
#include "signbus/base/text.hpp"

namespace signbus::net {
namespace {

constexpr int keep_alive_seconds = 20;
constexpr int max_payload = 1024 * 1024;
/// Each filter is subscribed twice. The broker's stored messages come with the identifier of the
/// first subscription. The second subscription replaces the first, so later messages come with the
/// second identifier.
constexpr std::uint32_t stored_id = 1;
constexpr std::uint32_t live_id = 2;
/// Mosquitto publishes 1 on these topics when a bridge connects, just before the bridge brings all
/// the retained messages that it finds.
constexpr auto bridge_states = "$SYS/broker/connection/+/state";
constexpr Duration replay_time = 2s;

const char* text_or_null(const std::string& text) { return text.empty() ? nullptr : text.c_str(); }

int byte_property(const mosquitto_property* properties, int name, int fallback) {
    std::uint8_t value = 0;
    return mosquitto_property_read_byte(properties, name, &value, false) != nullptr ? value
                                                                                    : fallback;
}

const char* describe_refusal(int code) {
    switch (code) {
        case MQTT_RC_BAD_USERNAME_OR_PASSWORD:
            return mosquitto_connack_string(CONNACK_REFUSED_BAD_USERNAME_PASSWORD);
        case MQTT_RC_NOT_AUTHORIZED:
            return mosquitto_connack_string(CONNACK_REFUSED_NOT_AUTHORIZED);
        default:
            return code < MQTT_RC_UNSPECIFIED ? mosquitto_connack_string(code)
                                              : mosquitto_reason_string(code);
    }
}

}  // namespace

std::shared_ptr<MqttLink> MqttLink::open(const BrokerConfig& config) {
    for (Features features;;) {
        auto link = std::make_shared<MqttLink>(config, features);
        try {
            link->await_acceptance();
            return link;
        } catch (const Error&) {
            const auto less = link->fewer_features();
            if (!less) {
                throw;
            }
            features = *less;
        }
    }
}

MqttLink::MqttLink(const BrokerConfig& config, Features features)
    : features_(features),
      client_(mosquitto_new(config.client_id.c_str(), true, this), mosquitto_destroy) {
    check(client_ ? MOSQ_ERR_SUCCESS : MOSQ_ERR_ERRNO);
    check(mosquitto_int_option(get(), MOSQ_OPT_PROTOCOL_VERSION,
                               features.version_5 ? MQTT_PROTOCOL_V5 : MQTT_PROTOCOL_V311));
    set_callbacks();
    constexpr std::string_view will = "offline";
    check(mosquitto_will_set(get(), config.presence_topic.c_str(), will.size(), will.data(),
                             features.qos, features.retains));
    check(mosquitto_username_pw_set(get(), text_or_null(config.username),
                                    text_or_null(config.password)));
    mosquitto_int_option(get(), MOSQ_OPT_TCP_NODELAY, 1);
    if (const auto& tls = config.tls) {
        check(mosquitto_tls_set(get(), text_or_null(tls->authority),
                                tls->authority.empty() ? "/etc/ssl/certs" : nullptr,
                                text_or_null(tls->certificate), text_or_null(tls->key), nullptr));
    }
    check(mosquitto_connect(get(), config.address.host.c_str(), config.address.port,
                            keep_alive_seconds));
}

void MqttLink::await_acceptance() {
    for (const auto limit = std::chrono::steady_clock::now() + 10s; answer_ != 0;) {
        check(mosquitto_loop(get(), 100, 1));
        if (std::chrono::steady_clock::now() > limit) {
            throw Error(Reason::broker_failed, "the broker did not answer");
        }
    }
}

std::optional<MqttLink::Features> MqttLink::fewer_features() const {
    auto less = features_;
    if (answer_ == MQTT_RC_RETAIN_NOT_SUPPORTED && features_.retains) {
        less.retains = false;
    } else if (answer_ == MQTT_RC_QOS_NOT_SUPPORTED && features_.qos > 0) {
        less.qos = 0;
    } else if (features_.version_5 &&
               (!answer_ || *answer_ <= MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION)) {
        less.version_5 = false;
    } else if (!features_.version_5 && !answer_ && features_.qos > 0) {
        less = {false, false, 0};  // with no code for these, such a broker only hangs up
    } else {
        return std::nullopt;
    }
    return less;
}

void MqttLink::check(int code) const {
    if (code != MOSQ_ERR_SUCCESS) {
        throw Error(Reason::broker_failed, "{}",
                    !complaint_.empty() ? complaint_
                                        : (code == MOSQ_ERR_ERRNO ? system_error_text()
                                                                  : mosquitto_strerror(code)));
    }
}

void MqttLink::set_callbacks() const {
    using Properties = const mosquitto_property*;
    mosquitto_connect_v5_callback_set(get(), [](mosquitto*, void* self, int code, int,
                                                Properties all) { of(self).answered(code, all); });
    mosquitto_disconnect_v5_callback_set(get(), [](mosquitto*, void* self, int code, Properties) {
        if (code >= MQTT_RC_UNSPECIFIED) {
            of(self).complaint_ =
                fmt::format("the broker hung up: {}", mosquitto_reason_string(code));
        }
    });
    // Only here does the library say what is wrong with a certificate.
    mosquitto_log_callback_set(get(), [](mosquitto*, void* self, int level, const char* text) {
        if (level == MOSQ_LOG_ERR && of(self).complaint_.empty()) {
            of(self).complaint_ = text;
        }
    });
    mosquitto_publish_v5_callback_set(get(), [](mosquitto*, void* self, int, int code, Properties) {
        --of(self).unacknowledged_;
        if (code >= MQTT_RC_UNSPECIFIED) {
            log::warning("the MQTT broker refused a message: {}", mosquitto_reason_string(code));
        }
    });
    mosquitto_subscribe_callback_set(
        get(), [](mosquitto*, void* self, int request, int count, const int* granted) {
            of(self).subscribed(request, count > 0 ? granted[0] : 0);
        });
    mosquitto_message_v5_callback_set(
        get(), [](mosquitto*, void* self, const mosquitto_message* message, Properties all) {
            of(self).received(*message, all);
        });
}

void MqttLink::answered(int code, const mosquitto_property* properties) {
    answer_ = code;
    complaint_ = code == 0 ? "" : describe_refusal(code);
    if (code == 0 && features_.version_5) {
        features_.retains &= byte_property(properties, MQTT_PROP_RETAIN_AVAILABLE, 1) == 1;
        features_.qos =
            std::min(features_.qos, byte_property(properties, MQTT_PROP_MAXIMUM_QOS, 2));
        features_.subscription_ids =
            byte_property(properties, MQTT_PROP_SUBSCRIPTION_ID_AVAILABLE, 1) == 1;
    }
}

void MqttLink::subscribed(int request, int code) {
    bridges_request_ = request == bridges_request_ ? 0 : bridges_request_;
    if (const auto filter = subscribing_.extract(request); filter && code >= MQTT_RC_UNSPECIFIED) {
        log::warning(
            "the MQTT broker refused the topic {}: {}", quote(filter.mapped()),
            features_.version_5 ? mosquitto_reason_string(code) : "check its access rules");
    }
}

void MqttLink::received(const mosquitto_message& message, const mosquitto_property* properties) {
    if (message.payloadlen > max_payload) {
        log::warning("ignored an MQTT message of more than {} bytes", max_payload);
        return;
    }
    const auto* payload = static_cast<const char*>(message.payload);
    MqttMessage taken{message.topic,
                      {payload, payload + message.payloadlen},
                      message.retain,
                      MqttMessage::RetainFlag::unknown};
    std::uint32_t id = 0;
    mosquitto_property_read_varint(properties, MQTT_PROP_SUBSCRIPTION_IDENTIFIER, &id, false);
    if (features_.subscription_ids) {
        taken.kept = message.retain ? MqttMessage::RetainFlag::yes : MqttMessage::RetainFlag::no;
        taken.retained = message.retain && (id != live_id || now_ < replays_until_);
    }
    if (id == live_id && taken.payload == "1" && topic_matches(bridge_states, taken.topic)) {
        replays_until_ = now_ + replay_time;
    }
    inbox_.push_back(std::move(taken));
}

std::vector<MqttMessage> MqttLink::service(TimePoint now) {
    now_ = now;
    check(mosquitto_loop(get(), 0, 1));
    check(socket() >= 0 ? MOSQ_ERR_SUCCESS : MOSQ_ERR_CONN_LOST);
    return std::exchange(inbox_, {});
}

bool MqttLink::publish(const MqttMessage& message) {
    const int code = mosquitto_publish(
        get(), nullptr, message.topic.c_str(), static_cast<int>(message.payload.size()),
        message.payload.data(), features_.qos, message.retained && features_.retains);
    unacknowledged_ += code == MOSQ_ERR_SUCCESS ? 1 : 0;
    // A message that the library will never take mustn't be offered again and again.
    return code != MOSQ_ERR_NO_CONN && code != MOSQ_ERR_CONN_LOST && code != MOSQ_ERR_ERRNO;
}

int MqttLink::subscribe(const std::string& filter, std::uint32_t identifier) {
    int request = 0;
    mosquitto_property* properties = nullptr;
    int options = 0;
    if (features_.subscription_ids) {
        mosquitto_property_add_varint(&properties, MQTT_PROP_SUBSCRIPTION_IDENTIFIER, identifier);
        options = MQTT_SUB_OPT_RETAIN_AS_PUBLISHED |
                  (identifier == live_id ? MQTT_SUB_OPT_SEND_RETAIN_NEVER : 0);
    }
    mosquitto_subscribe_v5(get(), &request, filter.c_str(), features_.qos, options, properties);
    mosquitto_property_free_all(&properties);
    return request;
}

void MqttLink::subscribe(const std::string& filter) {
    // A shared subscription brings no stored messages.
    if (features_.subscription_ids && !filter.starts_with("$share/")) {
        subscribe(filter, stored_id);
    }
    subscribing_[subscribe(filter, live_id)] = filter;
}

void MqttLink::watch_bridges() {
    if (features_.subscription_ids) {
        bridges_request_ = subscribe(bridge_states, live_id);
    }
}

}  // namespace signbus::net
