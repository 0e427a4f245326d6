#include "signbus/api/mqtt/replays.hpp"

namespace signbus::api {
namespace {

/// A message that matches two filters comes twice, within this long.
constexpr Duration double_delivery = 200ms;

}  // namespace

Replays::Verdict Replays::classify(const net::MqttMessage& message, TimePoint now) {
    const std::hash<std::string> hash;
    const auto topic = hash(message.topic);
    const auto known = kept_.find(topic);
    if (!message.retained && message.kept != net::MqttMessage::RetainFlag::yes) {
        if (known != kept_.end()) {
            known->second.came_at.reset();
        }
        return {};
    }
    if (message.payload.empty()) {
        kept_.erase(topic);
        return {true};
    }
    if (known == kept_.end() && kept_.size() >= max_topics) {
        return {true};
    }
    const bool repeats =
        known != kept_.end() && known->second.payload_hash == hash(message.payload);
    Last& last = kept_[topic];
    const auto gap = repeats && last.came_at && !message.retained
                         ? std::optional(now - *last.came_at)
                         : std::nullopt;
    if (!gap || *gap >= double_delivery) {
        // A stored message starts the time too, or its first live repeat would count as old.
        last = {hash(message.payload), now, {message.retained || repeats, gap}};
    }
    return last.verdict;
}

}  // namespace signbus::api
