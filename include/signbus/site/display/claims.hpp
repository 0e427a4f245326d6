#pragma once

#include <memory>

#include "signbus/content/content.hpp"

namespace signbus::site {

constexpr int min_priority = 1;
constexpr int max_priority = 100;
/// Zones feed their displays at this priority. A client's claim at the same one goes first.
constexpr int zone_priority = 10;

/// A whole group holds one copy. Null stands for no content at all, which isn't a blank.
using SharedContent = std::shared_ptr<const content::Content>;
SharedContent share(content::Content content);
const SharedContent& blank_content();
bool alike(const SharedContent& left, const SharedContent& right);

/// Gives the content's text in quotes, or its kind if it has no text. It is for messages.
std::string summary_of(const content::Content& content);

/// Who made a change, and by which way in.
struct Owner {
    enum class Way { json, modbus, mqtt };
    /// A client's address, after the name in its token or certificate: "parking@192.0.2.7".
    std::string name;
    Way way = Way::json;

    /// For operators.
    std::string text() const;
    bool operator==(const Owner&) const = default;
};

struct Claim {
    int priority = 0;
    SharedContent content;
    TimePoint expires = never;
    Owner owner;

    /// For clients, and for the state file.
    Value describe(TimePoint now) const;
    /// Content is compared by its address.
    bool operator==(const Claim&) const = default;
};

/// The claims on one display: one for each priority, highest first.
class Claims {
public:
    void put(Claim claim);
    void remove(int priority);

    const Claim* find(int priority) const;
    const std::vector<Claim>& all() const { return claims_; }
    TimePoint next_expiry() const;
    bool operator==(const Claims&) const = default;

private:
    std::vector<Claim> claims_;
};

}  // namespace signbus::site
