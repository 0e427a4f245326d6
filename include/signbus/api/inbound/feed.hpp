#pragma once

#include "signbus/api/inbound/rule.hpp"

namespace signbus::api {

/// One stream of other people's messages: a hook, or an entry of `mqtt.zones`.
struct Feed {
    /// The hook's name, or the MQTT topic filter.
    std::string name;
    /// The name for people, such as `the hook "gate"`.
    std::string sender;
    std::vector<MessageRule> rules;
    /// Only for MQTT: the topic on which the sender says "online" or "offline".
    std::string availability_topic;
    bool operator==(const Feed&) const = default;
};

struct FeedChanges {
    std::vector<site::ZoneChange> changes;
    /// Each zone that the message leaves alone, and why.
    Object ignored;
};

/// A message's body. It is parsed once, however many feeds read it.
class MessageBody {
public:
    /// The text must outlive this object.
    MessageBody(std::string_view text, std::string_view content_type);

    /// Applies all of the feed's rules. Throws Error if the body does not fit one of them.
    FeedChanges changes_for(const Feed& feed, const MessageOrigin& origin) const;

private:
    /// If the body is not JSON, this is its text, which may still be a bare count or a word.
    Value value_;
    std::exception_ptr not_json_;
};

}  // namespace signbus::api
