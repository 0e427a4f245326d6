#include "signbus/site/display/claims.hpp"

#include <algorithm>

#include "signbus/base/text.hpp"

namespace signbus::site {

SharedContent share(content::Content content) {
    return std::make_shared<const content::Content>(std::move(content));
}

const SharedContent& blank_content() {
    static const auto blank = share({});
    return blank;
}

bool alike(const SharedContent& left, const SharedContent& right) {
    return left == right || (left && right && *left == *right);
}

std::string summary_of(const content::Content& content) {
    if (const auto* pages = content.get<content::Pages>()) {
        std::string summary;
        for (const auto& page : pages->all) {
            summary += (summary.empty() ? "pages " : ", ") + summary_of(page.content);
        }
        return summary;
    }
    return content.text().empty() ? std::string(content.kind()) : quote(content.text());
}

std::string Owner::text() const { return way == Way::modbus ? "Modbus client " + name : name; }

Value Claim::describe(TimePoint now) const {
    const Value ttl = expires == never ? Value() : Value(to_milliseconds(expires - now) / 1000);
    return Object{{"priority", priority},
                  {"content", content::to_value(*content)},
                  {"ttl", ttl},
                  {"owner", owner.text()}};
}

void Claims::put(Claim claim) {
    const auto place =
        std::ranges::lower_bound(claims_, claim.priority, std::greater{}, &Claim::priority);
    if (place != claims_.end() && place->priority == claim.priority) {
        *place = std::move(claim);
    } else {
        claims_.insert(place, std::move(claim));
    }
}

void Claims::remove(int priority) {
    std::erase_if(claims_, [&](const Claim& claim) { return claim.priority == priority; });
}

TimePoint Claims::next_expiry() const {
    TimePoint next = never;
    for (const auto& claim : claims_) {
        next = std::min(next, claim.expires);
    }
    return next;
}

}  // namespace signbus::site
