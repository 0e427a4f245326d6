#include "priority_limit.hpp"

#include <algorithm>

namespace signbus::api {
namespace {

/// The lower of the limit at the start of the call and the limit now.
int priority_limit(const Call& call) {
    return std::min(call.principal.max_priority, call.transport.principal().max_priority);
}

/// Claims that do not show count too. A claim that was withdrawn for a stop comes back, and so does
/// a claim that waits for the clock.
int highest_priority(const site::Display& display, TimePoint now) {
    int highest = display.status().priority;
    for (const auto& claim : display.record().claims.all()) {
        highest = std::max(highest, claim.priority);
    }
    for (const int held : display.record().held_priorities(now)) {
        highest = std::max(highest, held);
    }
    return std::min(highest, site::max_priority);
}

}  // namespace

int read_priority(Call& call) {
    const int limit = call.principal.max_priority;
    // MQTT clients rely on the reason `bad_value` for a priority above their limit.
    const bool by_mqtt = call.principal.owner.way == site::Owner::Way::mqtt;
    return call.params.integer("priority", site::min_priority, by_mqtt ? limit : site::max_priority)
        .value_or(std::min(bus::normal_priority, limit));
}

void check_priority(const Call& call, int priority) {
    if (const int limit = priority_limit(call); priority > limit) {
        throw Error(Reason::outranked, "priority {} is above this client's max_priority of {}",
                    priority, limit);
    }
}

void check_not_outranked(const Call& call, std::span<site::Display* const> displays,
                         std::string_view refused) {
    const int limit = priority_limit(call);
    if (limit == site::max_priority) {
        return;
    }
    for (const site::Display* display : displays) {
        if (const int highest = highest_priority(*display, call.site.clock().now());
            highest > limit) {
            throw Error(Reason::outranked,
                        "display {} has content at priority {}, above this client's max_priority "
                        "of {}, so this client can't {}",
                        quote(display->name()), highest, limit, refused);
        }
    }
}

void check_may_identify(const Call& call) {
    if (const int limit = priority_limit(call); limit < site::max_priority) {
        throw Error(Reason::outranked,
                    "a display shows its address over all claims, which is above this client's "
                    "max_priority of {}",
                    limit);
    }
}

}  // namespace signbus::api
