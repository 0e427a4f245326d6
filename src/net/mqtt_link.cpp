#include "mqtt_link.hpp"

#include <utility>

#include <mqtt_protocol.h>

#include "signbus/base/error.hpp"
#include "signbus/base/text.hpp"

namespace signbus::net {
namespace {

constexpr int keep_alive_seconds = 20;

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

MqttAnswer::Kind answer_kind(int code) {
    switch (code) {
        case MQTT_RC_PACKET_TOO_LARGE: return MqttAnswer::Kind::too_large;
        case MQTT_RC_NOT_AUTHORIZED:
        case MQTT_RC_TOPIC_NAME_INVALID:
        case MQTT_RC_PAYLOAD_FORMAT_INVALID: return MqttAnswer::Kind::forbidden;
        default:
            return code < MQTT_RC_UNSPECIFIED ? MqttAnswer::Kind::accepted : MqttAnswer::Kind::busy;
    }
}

/// The size of a PUBLISH packet of MQTT 5 with no properties, by section 3.3 of the standard.
std::size_t packet_size(const MqttMessage& message, int qos) {
    const auto rest = 2 + message.topic.size() + (qos > 0 ? 2 : 0) + 1 + message.payload.size();
    std::size_t header = 2;
    for (auto length = rest; length >= 128; length /= 128) {
        ++header;
    }
    return header + rest;
}

}  // namespace

std::shared_ptr<MqttLink> MqttLink::open(const BrokerConfig& config,
                                         const std::optional<Features>& to_beat) {
    for (Features features;;) {
        auto link = std::make_shared<MqttLink>(config, features);
        try {
            link->await_acceptance();
            return link;
        } catch (const Error&) {
            const auto less = link->fewer_features();
            if (!less || (to_beat && !less->version_5 && less->qos <= to_beat->qos)) {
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
        if (answer_ != 0 && std::chrono::steady_clock::now() > limit) {
            timed_out_ = true;
            throw Error(Reason::broker_failed, "the broker did not answer");
        }
    }
}

std::optional<MqttLink::Features> MqttLink::fewer_features() const {
    // Silence is no refusal. The broker may only be suspended, or the network may be down.
    if (timed_out_) {
        return std::nullopt;
    }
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
    mosquitto_publish_v5_callback_set(
        get(), [](mosquitto*, void* self, int id, int code, Properties) {
            of(self).answers_.push_back({id, answer_kind(code), mosquitto_reason_string(code)});
        });
    mosquitto_subscribe_callback_set(
        get(), [](mosquitto*, void* self, int request, int count, const int* granted) {
            of(self).subscriptions_.take_answer(request, count > 0 ? granted[0] : 0, of(self).now_);
        });
    mosquitto_message_v5_callback_set(
        get(), [](mosquitto*, void* self, const mosquitto_message* message, Properties all) {
            of(self).subscriptions_.take_message(*message, all, of(self).now_);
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
        mosquitto_property_read_int32(properties, MQTT_PROP_MAXIMUM_PACKET_SIZE,
                                      &features_.max_packet_size, false);
    }
    subscriptions_ = MqttSubscriptions(get(), features_.qos, features_.subscription_ids);
}

void MqttLink::service(TimePoint now) {
    now_ = now;
    check(mosquitto_loop(get(), 0, 1));
    check(socket() >= 0 ? MOSQ_ERR_SUCCESS : MOSQ_ERR_CONN_LOST);
}

int MqttLink::publish(const MqttMessage& message) {
    const auto refuse = [&](MqttAnswer::Kind kind, std::string reason) {
        unsent_id_ = (unsent_id_ % 0xFFFF) - 1;
        answers_.push_back({unsent_id_, kind, std::move(reason)});
        return unsent_id_;
    };
    // The library's own check is a few bytes short, and a message that slips through blocks its
    // queue.
    if (const auto limit = features_.max_packet_size;
        limit > 0 && packet_size(message, features_.qos) > limit) {
        return refuse(MqttAnswer::Kind::too_large,
                      fmt::format("its largest packet has {} bytes", limit));
    }
    int id = 0;
    const int code = mosquitto_publish(
        get(), &id, message.topic.c_str(), static_cast<int>(message.payload.size()),
        message.payload.data(), features_.qos, message.retained && features_.retains);
    // If the message has an id, only the connection can have failed, and `service` will notice
    // that.
    return id != 0 ? id : refuse(MqttAnswer::Kind::forbidden, mosquitto_strerror(code));
}

}  // namespace signbus::net
