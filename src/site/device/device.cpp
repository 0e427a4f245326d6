#include "signbus/site/device/device.hpp"

#include <utility>

#include "signbus/base/log.hpp"

namespace signbus::site {

namespace {

/// A list keeps its other values when the device marks one as unknown. Any other loss takes the
/// whole list, because clients of a point with no `unknown` expect a list to hold only numbers.
std::vector<std::optional<points::Number>> values_for_clients(const points::Reading& reading) {
    std::vector<std::optional<points::Number>> values;
    bool any = false;
    for (int index = 0; index < reading.point->size(); ++index) {
        const auto* no_value = reading.no_value_at(index);
        if (no_value != nullptr && !no_value->problem.is(ProblemCode::unknown_value)) {
            return {};
        }
        any |= values.emplace_back(reading.number(index)).has_value();
    }
    values.resize(any ? values.size() : 0);
    return values;
}

}  // namespace

Device::Device(SiteContext& context, DeviceConfig config, const BusConfig& bus)
    : context_(context),
      config_(std::move(config)),
      port_(bus.port.identity()),
      poller_(context.slicer.clock(), config_, bus, context.started, [this] { take_changes(); }) {}

void Device::inherit(const Device& old) {
    if (port_ == old.port_ && config_.address == old.config_.address) {
        poller_.values().inherit(old.poller_.values());
    }
}

Problem Device::problem() const {
    auto problem = poller_.outage();
    // The points of a device that has just returned still hold the problem of the outage.
    if (poller_.is_catching_up()) {
        return problem;
    }
    for (int point = 0; !problem && poller_.values().faults() > 0; ++point) {
        if (const auto* no_value = reading(point).no_value;
            no_value != nullptr && !no_value->read_pending) {
            const auto cause = point_status(point).problem;
            problem = {
                cause.code(),
                fmt::format("point {}: {}", quote(config_.points[point].name), cause.message()),
                cause.subject()};
        }
    }
    return problem;
}

PointStatus Device::point_status(int point) const {
    const auto now = reading(point);
    return {.name = now.point->name,
            .values = values_for_clients(now),
            .is_list = now.point->count.has_value(),
            .problem = now.no_value != nullptr
                           ? now.no_value->problem.about(Subject::Kind::device, name())
                           : Problem()};
}

void Device::take_changes() {
    const auto changed = poller_.values().take_changed();
    if (context_.events.has_listeners()) {
        unannounced_.insert(changed.begin(), changed.end());
    }
    context_.points_read(name(), !changed.empty());
    if (!changed.empty() || status() != announced_) {
        announcement_.request();
    }
}

void Device::announce() {
    const auto now = status();
    const auto before = std::exchange(announced_, now);
    // A bus that is down has logged that itself.
    if (now.problem != before.problem && now.problem && !poller_.bus_down()) {
        log::warning("device {}{}: {}", quote(name()),
                     now.health == bus::Health::offline ? " is offline" : "",
                     now.problem.message());
    } else if (before.problem && !now.problem) {
        log::info("device {} is being read again", quote(name()));
    }
    if (now != before) {
        context_.events.publish(subject(), DeviceEvent{now});
    }
    while (!unannounced_.empty()) {
        const int point = unannounced_.extract(unannounced_.begin()).value();
        context_.events.publish(subject(), PointEvent{point_status(point)});
        if (!unannounced_.empty() && !context_.slicer.has_time()) {
            announcement_.defer();
            return;
        }
    }
}

}  // namespace signbus::site
