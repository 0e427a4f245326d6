#include "signbus/api/mqtt/feeds.hpp"

#include <utility>

#include "../inbound/values.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/log.hpp"

namespace signbus::api {
namespace {

/// Some publishers end their text with a zero byte.
std::string_view text_in(const net::MqttMessage& message) {
    const std::string_view payload = message.payload;
    return payload.substr(0, payload.find('\0'));
}

/// Takes a bare word, or JSON such as {"state": "online"}. Throws Error.
bool says_online(std::string_view text) {
    Value word = trim(text);
    if (word.text().starts_with('{') || word.text().starts_with('"')) {
        const auto json = parse_json(text);
        word = json.get<Object>() == nullptr
                   ? json
                   : json[json.find("state") != nullptr ? "state" : "status"];
    }
    if (!is_one_of(word, {"online", "offline", "1", "0"})) {
        throw Error(Reason::bad_value, "the availability must be online or offline, not {}",
                    quote(text));
    }
    return is_one_of(word, {"online", "1"});
}

}  // namespace

void MqttFeeds::receive(const net::MqttMessage& message, const Replays::Verdict& replay) {
    std::optional<MessageBody> body;
    for (std::size_t index = 0; index < feeds_.size(); ++index) {
        const Feed& feed = feeds_[index];
        try {
            if (message.topic == feed.availability_topic) {
                take_availability(index, message);
            } else if (net::topic_matches(feed.name, message.topic)) {
                take_message(index, body ? *body : body.emplace(text_in(message), ""), message,
                             replay);
            }
        } catch (const Error& error) {
            log::warning("ignored a count for zone {} on the MQTT topic {}: {}",
                         quote(feed.rules.front().zone), quote(message.topic), error.what());
        }
    }
}

void MqttFeeds::take_message(std::size_t index, const MessageBody& body,
                             const net::MqttMessage& message, const Replays::Verdict& replay) {
    const Feed& feed = feeds_[index];
    auto& availability = availability_[index];
    // A publisher that is alive repeats its count before the count goes stale.
    const auto life = site_.zones().at(feed.rules.front().zone).config().stale_after;
    const bool is_awaited = availability == Availability::returned && !message.retained;
    const bool is_stored = replay.old && replay.repeats_after.value_or(life) >= life && !is_awaited;
    if (is_stored && availability == Availability::offline) {
        return;
    }
    const auto found = body.changes_for(feed, {.sender = feed.sender,
                                               .topic = message.topic,
                                               .is_stored = is_stored,
                                               .now = site_.clock().true_time()});
    apply(found.changes);
    if (!is_stored && !found.changes.empty()) {
        availability = Availability::online;
    }
    for (const auto& [zone, why] : is_stored ? found.ignored : Object{}) {
        log::info("ignored a retained count for zone {}, since {}", quote(zone), why.text());
    }
}

void MqttFeeds::take_availability(std::size_t index, const net::MqttMessage& message) {
    const bool online = says_online(text_in(message));
    auto& availability = availability_[index];
    if (online && availability == Availability::offline) {
        availability = Availability::returned;
    } else if (!online &&
               std::exchange(availability, Availability::offline) == Availability::offline) {
        return;  // A person may have given the zone a count since the sender went offline.
    }
    std::vector<site::ZoneChange> changes;
    for (const auto& rule : feeds_[index].rules) {
        if (!std::holds_alternative<OnlyClosed>(rule.fields)) {
            changes.push_back(
                {.zone = rule.zone,
                 .report = Shared(site::SenderReport{
                     .sender = feeds_[index].sender,
                     .online = online,
                     .sends_counts = std::holds_alternative<CountFields>(rule.fields)})});
        }
    }
    apply(changes);
}

void MqttFeeds::apply(const std::vector<site::ZoneChange>& changes) const {
    site::Zones::Batch batch(site_.zones());
    for (const auto& change : changes) {
        batch.add(change);
    }
    batch.commit({"MQTT", site::Owner::Way::mqtt});
}

}  // namespace signbus::api
