#include "signbus/net/mqtt_client.hpp"

#include <algorithm>
#include <utility>

#include <fcntl.h>
#include <mosquitto.h>

#include "signbus/base/error.hpp"
#include "signbus/base/log.hpp"

namespace signbus::net {
namespace {

constexpr int keep_alive_seconds = 20;
constexpr int at_least_once = 1;
constexpr int max_unacknowledged = 256;
constexpr int max_payload = 1024 * 1024;

const char* text_or_null(const std::string& text) { return text.empty() ? nullptr : text.c_str(); }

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
    return mosquitto_topic_matches_sub(filter.c_str(), topic.c_str(), &matches) ==
               MOSQ_ERR_SUCCESS &&
           matches;
}

/// One connection. The worker's thread has it until the broker accepts, and then the loop's.
class MqttClient::Link {
public:
    /// Blocks, and throws Error.
    explicit Link(const BrokerConfig& config)
        : client_(mosquitto_new(config.client_id.c_str(), true, this), mosquitto_destroy) {
        check(client_ ? MOSQ_ERR_SUCCESS : MOSQ_ERR_ERRNO);
        set_callbacks();
        constexpr std::string_view will = "offline";
        check(mosquitto_will_set(get(), config.presence_topic.c_str(), will.size(), will.data(),
                                 at_least_once, true));
        check(mosquitto_username_pw_set(get(), text_or_null(config.username),
                                        text_or_null(config.password)));
        mosquitto_int_option(get(), MOSQ_OPT_TCP_NODELAY, 1);
        if (const auto& tls = config.tls) {
            check(mosquitto_tls_set(get(), text_or_null(tls->authority),
                                    tls->authority.empty() ? "/etc/ssl/certs" : nullptr,
                                    text_or_null(tls->certificate), text_or_null(tls->key),
                                    nullptr));
        }
        check(mosquitto_connect(get(), config.address.host.c_str(), config.address.port,
                                keep_alive_seconds));
        for (const auto limit = std::chrono::steady_clock::now() + 10s; !accepted_;) {
            check(mosquitto_loop(get(), 100, 1));
            if (std::chrono::steady_clock::now() > limit) {
                throw Error("mqtt", "the broker did not answer");
            }
        }
    }

    mosquitto* get() const { return client_.get(); }

    void check(int code) const {
        if (code != MOSQ_ERR_SUCCESS) {
            throw Error("mqtt", "{}",
                        !complaint_.empty() ? complaint_
                                            : (code == MOSQ_ERR_ERRNO ? system_error_text()
                                                                      : mosquitto_strerror(code)));
        }
    }

    std::vector<MqttMessage> inbox;
    int unacknowledged = 0;

private:
    static Link& of(void* self) { return *static_cast<Link*>(self); }

    void set_callbacks() const {
        mosquitto_connect_callback_set(get(), [](mosquitto*, void* self, int code) {
            of(self).accepted_ = code == 0;
            of(self).complaint_ = code == 0 ? "" : mosquitto_connack_string(code);
        });
        // Only here does the library say what is wrong with a certificate.
        mosquitto_log_callback_set(get(), [](mosquitto*, void* self, int level, const char* text) {
            if (level == MOSQ_LOG_ERR && of(self).complaint_.empty()) {
                of(self).complaint_ = text;
            }
        });
        mosquitto_publish_callback_set(
            get(), [](mosquitto*, void* self, int) { --of(self).unacknowledged; });
        mosquitto_subscribe_callback_set(
            get(), [](mosquitto*, void*, int, int count, const int* granted) {
                if (count > 0 && granted[0] > 2) {
                    log::warning("the MQTT broker refused a subscription; check its access rules");
                }
            });
        mosquitto_message_callback_set(get(), [](mosquitto*, void* self,
                                                 const mosquitto_message* message) {
            const auto* payload = static_cast<const char*>(message->payload);
            if (message->payloadlen > max_payload) {
                log::warning("ignored an MQTT message of more than {} bytes", max_payload);
            } else {
                of(self).inbox.push_back(
                    {message->topic, {payload, payload + message->payloadlen}, message->retain});
            }
        });
    }

    std::unique_ptr<mosquitto, decltype(&mosquitto_destroy)> client_;
    bool accepted_ = false;
    std::string complaint_;
};

MqttClient::MqttClient(Loop& loop, BrokerConfig config)
    : loop_(loop), config_(std::move(config)), worker_(loop) {
    [[maybe_unused]] static const int started = mosquitto_lib_init();
    reconnect_.set_after(0s);
}

/// Closing with no goodbye makes the broker publish the will.
MqttClient::~MqttClient() = default;

void MqttClient::connect() {
    worker_.run([this, config = config_]() -> std::function<void()> {
        try {
            return [this, link = std::make_shared<Link>(config)] { connected(link); };
        } catch (const Error& error) {
            return [this, cause = std::string(error.what())] { failed(cause); };
        }
    });
}

void MqttClient::connected(std::shared_ptr<Link> link) {
    socket_ = Descriptor(fcntl(mosquitto_socket(link->get()), F_DUPFD_CLOEXEC, 0));
    if (!socket_) {
        failed(system_error_text());
        return;
    }
    link_ = std::move(link);
    problem_.clear();
    connected_at_ = loop_.now();
    log::info("connected to the MQTT broker at {}", config_.address.text());
    watch_.emplace(loop_, socket_.get());
    watch_input();
    on_connect();
    // After the subscriptions, so that whoever sees it knows that the gateway is listening.
    publish({config_.presence_topic, "online", true});
}

void MqttClient::failed(const std::string& cause) {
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
    try {
        link_->check(mosquitto_loop(link_->get(), 0, 1));
        link_->check(mosquitto_socket(link_->get()) >= 0 ? MOSQ_ERR_SUCCESS : MOSQ_ERR_CONN_LOST);
    } catch (const Error& error) {
        failed(error.what());
        return;
    }
    // It also needs time for its keep-alive, and for output that the socket wouldn't take.
    service_.set_after(mosquitto_want_write(link_->get()) ? 20ms : 1000ms);
    for (const auto& message : std::exchange(link_->inbox, {})) {
        on_message(message);
    }
}

bool MqttClient::publish(const MqttMessage& message) {
    const int reserve = message.topic == config_.presence_topic ? 1 : 0;
    if (!link_ || link_->unacknowledged >= max_unacknowledged + reserve) {
        return false;
    }
    service_.set_by(loop_.now() + 20ms);
    const int code = mosquitto_publish(link_->get(), nullptr, message.topic.c_str(),
                                       static_cast<int>(message.payload.size()),
                                       message.payload.data(), at_least_once, message.retained);
    link_->unacknowledged += code == MOSQ_ERR_SUCCESS ? 1 : 0;
    // A message that the library will never take mustn't be offered again and again.
    return code != MOSQ_ERR_NO_CONN && code != MOSQ_ERR_CONN_LOST && code != MOSQ_ERR_ERRNO;
}

void MqttClient::subscribe(const std::string& filter) {
    if (link_) {
        mosquitto_subscribe(link_->get(), nullptr, filter.c_str(), at_least_once);
    }
}

}  // namespace signbus::net
