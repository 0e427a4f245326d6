#pragma once

#include <map>

#include "signbus/content/content.hpp"

namespace signbus::site {

constexpr int min_priority = 1;
constexpr int max_priority = 100;
/// Zones feed their displays at this priority. A client's claim at the same one goes first.
constexpr int zone_priority = 10;

struct Claim {
    content::Content content;
    TimePoint expires = never;
    /// Who made it, for operators.
    std::string owner;
};

/// The claims on one display, one for each priority.
class Claims {
public:
    using ByPriority = std::map<int, Claim, std::greater<>>;

    void put(int priority, Claim claim) { claims_.insert_or_assign(priority, std::move(claim)); }
    bool remove(int priority) { return claims_.erase(priority) > 0; }
    /// Removes the claims whose time is up, and gives their priorities.
    std::vector<int> expire(TimePoint now);

    const Claim* find(int priority) const;
    /// Highest first.
    const ByPriority& all() const { return claims_; }
    TimePoint next_expiry() const;
    /// For clients, and for the state file.
    List describe(TimePoint now) const;

private:
    ByPriority claims_;
};

}  // namespace signbus::site
