#pragma once

#include "signbus/base/shared.hpp"
#include "signbus/site/display/claims.hpp"
#include "signbus/site/schedule.hpp"

namespace signbus::site {

/// Content that the config shows by hours and dates.
struct Message {
    std::string name;
    content::Content content;
    std::optional<Hours> hours;
    std::optional<Dates> dates;
    /// By default, a message wins over zones, and loses to a client's ordinary claim.
    int priority = 30;

    bool is_timed() const { return hours || dates; }
    /// Hours that pass midnight belong to the date on which they start.
    bool is_due(const std::optional<Minute>& now) const;
    bool operator==(const Message&) const = default;
};

}  // namespace signbus::site
