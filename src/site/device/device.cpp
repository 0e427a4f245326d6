#include "signbus/site/device/device.hpp"

#include <utility>

#include "signbus/base/log.hpp"

namespace signbus::site {

Device::Device(SiteContext& context, DeviceConfig config, const BusConfig& bus)
    : context_(context),
      config_(std::move(config)),
      poller_(context.slicer.clock(), config_, bus, context.started, [this] { take_changes(); }) {}

Problem Device::problem() const {
    auto problem = poller_.outage();
    for (int point = 0; !problem && poller_.values().faults() > 0; ++point) {
        if (const auto* gap = reading(point).gap; gap != nullptr && !gap->passing) {
            const auto cause = problem_of(point);
            problem = {
                cause.code(),
                fmt::format("point {}: {}", quote(config_.points[point].name), cause.message()),
                cause.subject()};
        }
    }
    return problem;
}

Problem Device::problem_of(int point) const {
    const auto* gap = reading(point).gap;
    return gap != nullptr ? gap->problem.about(Subject::Kind::device, name()) : Problem();
}

void Device::take_changes() {
    const auto changed = poller_.values().take_changed();
    if (context_.events.has_listeners()) {
        unannounced_.insert(changed.begin(), changed.end());
    }
    if (!changed.empty()) {
        context_.points_changed(name());
    }
    if (!changed.empty() || health() != health_) {
        announcement_.request();
    }
}

void Device::announce() {
    const auto now = problem();
    const auto health_before = std::exchange(health_, health());
    const auto before = std::exchange(problem_, now);
    // A bus that is down has said so itself.
    if (now != before && now && !poller_.bus_down()) {
        log::warning("device {}{}: {}", quote(name()),
                     health_ == bus::Health::offline ? " is offline" : "", now.message());
    } else if (now != before && !now) {
        log::info("device {} is being read again", quote(name()));
    }
    if (now != before || health_ != health_before) {
        context_.events.publish(
            "device", with_problem({{"device", name()}, {"health", bus::name(health_)}}, now));
    }
    while (!unannounced_.empty()) {
        const int number = unannounced_.extract(unannounced_.begin()).value();
        const auto point = reading(number);
        context_.events.publish("point", with_problem({{"device", name()},
                                                       {"point", point.point->name},
                                                       {"value", point.value()}},
                                                      problem_of(number)));
        if (!unannounced_.empty() && !context_.slicer.has_time()) {
            announcement_.defer();
            return;
        }
    }
}

Value Device::describe(TimePoint now) const {
    Object points;
    for (int number = 0; const auto& point : config_.points) {
        const auto one = reading(number);
        const auto age = one.gap == nullptr ? Value(to_milliseconds(now - one.at) / 1000) : Value();
        points.push_back({point.name, with_problem({{"value", one.value()}, {"age", age}},
                                                   problem_of(number++))});
    }
    const auto& schedule = poller_.schedule();
    Value all = with_problem({{"name", name()},
                              {"health", bus::name(health())},

                              {"bus", config_.bus},
                              {"driver", config_.family->name},
                              {"address", config_.address},
                              {"slot", config_.slot},
                              {"unit", config_.unit},
                              {"reads", schedule.entries().size()},
                              {"missed_periods", schedule.missed_periods()},
                              {"from_memory", poller_.recalls()},
                              {"counters", poller_.device().counters.describe(now)}},
                             problem());
    all.set("points", std::move(points));
    return all;
}

}  // namespace signbus::site
