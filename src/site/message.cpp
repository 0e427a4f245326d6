#include "signbus/site/message.hpp"

#include <algorithm>

namespace signbus::site {

bool Message::is_due(const std::optional<Minute>& now) const {
    if (!is_timed() || !now) {
        return !is_timed();
    }
    return std::ranges::any_of(hours ? hours->starts(*now) : std::vector{now->date},
                               [&](auto date) { return !dates || dates->contains(date); });
}

}  // namespace signbus::site
