#include "signbus/commission/history.hpp"

namespace signbus::commission {
namespace {

Problem problem_of(const site::Device& device) {
    if (const auto& state = device.poller().device(); state.offline()) {
        return state.last_failure;
    }
    // The device answers, so even a point that gets no reply is a fault of the device.
    const auto problem = device.problem();
    return problem ? Problem(ProblemCode::device_fault, problem.message()) : Problem();
}

}  // namespace

History take_history(const site::Site& site, const site::NamedBus& bus,
                     const std::optional<std::string>& only) {
    History history{bus.config()};
    for (const auto& display : site.displays()) {
        if (display->config().bus != bus.name()) {
            continue;
        }
        const auto& counters = display->updater().device().counters;
        history.stations.push_back({display->config().station(), display->status().problem,
                                    counters, !only || display->name() == only});
        if (counters.frames > 0 && counters.timeouts * 10 < counters.frames) {
            history.poll_demand += to_seconds(counters.line_time) /
                                   static_cast<double>(counters.frames) /
                                   to_seconds(display->updater().poll_interval());
        }
    }
    for (const auto& device : site.devices()) {
        if (const auto& poller = device->poller(); device->config().bus == bus.name()) {
            history.stations.push_back(
                {device->config().station(), problem_of(*device), poller.device().counters,
                 !only || device->name() == only, true, poller.schedule().missed_periods(),
                 poller.schedule().omits_addresses(), poller.schedule().unchecked_block()});
            history.poll_demand += poller.device().offline() ? 0 : poller.schedule().load();
        }
    }
    return history;
}

}  // namespace signbus::commission
