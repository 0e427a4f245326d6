#include "signbus/api/inbound/feed.hpp"

#include <algorithm>

#include "signbus/api/inbound/body.hpp"

namespace signbus::api {
namespace {

FeedChanges apply_rules(const Feed& feed, const Value& message, const MessageOrigin& origin) {
    FeedChanges all;
    for (const auto& rule : feed.rules) {
        auto result = apply_rule(rule, message, origin);
        if (auto* change = std::get_if<site::ZoneChange>(&result)) {
            all.changes.push_back(std::move(*change));
        } else if (std::ranges::count(all.ignored, rule.zone, &Member::key) == 0) {
            all.ignored.push_back({rule.zone, std::get<std::string>(result)});
        }
    }
    // A zone with several running totals is not ignored if one of them has come.
    std::erase_if(all.ignored, [&](const Member& zone) {
        return std::ranges::count(all.changes, zone.key, &site::ZoneChange::zone) > 0;
    });
    return all;
}

}  // namespace

MessageBody::MessageBody(std::string_view text, std::string_view content_type) {
    constexpr std::size_t longest_word = 64;
    try {
        value_ = parse_body(text, content_type);
    } catch (const Error&) {
        not_json_ = std::current_exception();
        value_ = text.size() <= longest_word ? Value(trim(text)) : Value(Object{});
    }
}

FeedChanges MessageBody::changes_for(const Feed& feed, const MessageOrigin& origin) const {
    if (!not_json_) {
        return apply_rules(feed, value_, origin);
    }
    try {
        if (auto result = apply_rules(feed, value_, origin);
            result.ignored.empty() || origin.is_stored) {
            return result;
        }
    } catch (const Error&) {
        std::rethrow_exception(not_json_);
    }
    std::rethrow_exception(not_json_);
}

}  // namespace signbus::api
