#pragma once

#include <algorithm>
#include <memory>

#include "signbus/content/content.hpp"

namespace signbus::site {

constexpr int min_priority = 1;
constexpr int max_priority = 100;
/// The content of zones has this priority. A client's claim at the same priority wins.
constexpr int zone_priority = 10;

/// The displays of a group share one copy of their content. Null means no content at all, which is
/// not the same as a blank.
using SharedContent = std::shared_ptr<const content::Content>;
SharedContent share(content::Content content);
const SharedContent& blank_content();
bool alike(const SharedContent& left, const SharedContent& right);

/// Gives the content's text in quotes, or its kind if it has no text. Pages are listed one by one.
/// It is for messages.
std::string summary_of(const content::Content& content);

/// Who made a change, and through which API.
struct Owner {
    enum class Way { json, modbus, mqtt };
    /// The client's address follows the name in its token or certificate, as in
    /// "parking@192.0.2.7".
    std::string name;
    Way way = Way::json;

    /// Gives the name in the form that operators see.
    std::string text() const;
    bool operator==(const Owner&) const = default;
};

struct Claim {
    int priority = 0;
    SharedContent content;
    TimePoint expires = never;
    Owner owner;

    /// Gives the claim in the form that clients and the state file have.
    Value describe(TimePoint now) const;
    /// The comparison looks at the content's pointer, and not at its value.
    bool operator==(const Claim&) const = default;
};

/// The claims on one display. There is at most one claim for each priority, and the highest comes
/// first.
class Claims {
public:
    void put(Claim claim);
    void remove(int priority);

    const Claim* find(int priority) const {
        const auto found = std::ranges::find(claims_, priority, &Claim::priority);
        return found == claims_.end() ? nullptr : &*found;
    }
    const std::vector<Claim>& all() const { return claims_; }
    TimePoint next_expiry() const;
    bool operator==(const Claims&) const = default;

private:
    std::vector<Claim> claims_;
};

}  // namespace signbus::site
