#include "signbus/site/display/reporter.hpp"

#include <utility>

#include "signbus/base/log.hpp"

namespace signbus::site {

void Reporter::count(const DisplayStatus& status, int step) {
    totals_.online += status.health == bus::Health::online ? step : 0;
    totals_.offline += status.health == bus::Health::offline ? step : 0;
    totals_.failed += status.delivery == Delivery::failed ? step : 0;
}

void Reporter::report(const DisplayStatus& status, bool new_content, bool bus_down) {
    auto before = std::exchange(last_, status);
    count(before, -1);
    count(last_, 1);
    if (new_content) {
        before.delivery = Delivery::pending;
    }
    log_changes(before, bus_down);
    if (events_.has_listeners()) {
        publish_changes(before, new_content);
    }
}

void Reporter::log_changes(const DisplayStatus& before, bool bus_down) const {
    if (last_.health != before.health) {
        // A bus that is down has logged that itself.
        if (last_.health == bus::Health::offline && !bus_down) {
            log::warning("display {} is offline: {}", quote(name_), last_.problem.message());
        } else if (last_.health == bus::Health::online && before.health == bus::Health::offline) {
            log::info("display {} is online again", quote(name_));
        }
    }
    if (last_.fault != before.fault) {
        if (last_.fault.empty()) {
            log::info("display {} reports no more faults", quote(name_));
        } else {
            log::warning("display {}: {}", quote(name_), last_.fault);
        }
    }
    const bool failed = last_.delivery == Delivery::failed && before.delivery != Delivery::failed;
    if ((failed || last_.problem != before.problem) && last_.health != bus::Health::offline &&
        !bus_down && last_.problem && last_.problem.message() != last_.fault) {
        log::warning("display {}: {}", quote(name_), last_.problem.message());
    }
}

void Reporter::publish(EventDetails details) {
    events_.publish({Subject::Kind::display, name_}, std::move(details));
}

void Reporter::publish_changes(const DisplayStatus& before, bool new_content) {
    bool source_told = last_.source == before.source;
    bool problem_told = last_.problem == before.problem;
    if (new_content && last_.wanted) {
        publish(ContentEvent{last_.wanted, last_.priority, last_.source});
        source_told = true;
    }
    if (last_.health != before.health) {
        publish(HealthEvent{last_.health, last_.problem});
        problem_told = true;
    }
    if (last_.fault != before.fault) {
        publish(FaultEvent{last_.fault});
        problem_told |= last_.problem.message() == last_.fault;
    }
    if (last_.delivery && last_.delivery != before.delivery) {
        publish(DeliveryEvent{*last_.delivery, last_.problem});
        problem_told = true;
    }
    if (!source_told || !problem_told) {
        publish(DisplayStatusEvent{last_.source, last_.problem});
    }
}

}  // namespace signbus::site
