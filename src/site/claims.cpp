#include "signbus/site/claims.hpp"

namespace signbus::site {

std::vector<int> Claims::expire(TimePoint now) {
    std::vector<int> ended;
    for (const auto& [priority, claim] : claims_) {
        if (claim.expires <= now) {
            ended.push_back(priority);
        }
    }
    for (const int priority : ended) {
        claims_.erase(priority);
    }
    return ended;
}

const Claim* Claims::find(int priority) const {
    const auto found = claims_.find(priority);
    return found == claims_.end() ? nullptr : &found->second;
}

TimePoint Claims::next_expiry() const {
    TimePoint next = never;
    for (const auto& [priority, claim] : claims_) {
        next = std::min(next, claim.expires);
    }
    return next;
}

List Claims::describe(TimePoint now) const {
    List list;
    for (const auto& [priority, claim] : claims_) {
        const Value ttl =
            claim.expires == never ? Value() : Value(to_milliseconds(claim.expires - now) / 1000);
        list.emplace_back(Object{{"priority", priority},
                                 {"content", content::to_value(claim.content)},
                                 {"ttl", ttl},
                                 {"owner", claim.owner}});
    }
    return list;
}

}  // namespace signbus::site
