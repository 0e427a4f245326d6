#include "stop_content.hpp"

#include <algorithm>

#include "signbus/base/log.hpp"

namespace signbus::site {
namespace {

/// The wait for a display that misses replies ends after this time.
constexpr Duration unreachable_time_limit = 2s;
/// This limit is less than the 10 s after which Docker kills a process that is stopping.
constexpr Duration stop_time_limit = 8s;

}  // namespace

Task<void> send_stop_content(Fiber& fiber, const SiteContext& context,
                             std::vector<Display*> displays, Phase phase) {
    const Clock& clock = context.slicer.clock();
    const auto start = clock.now();
    // A stop that comes during a reload gets no extra time, and needs most of its time for itself.
    // So the reload then waits only briefly.
    const auto out_of_time = [&] {
        const auto since_stop = clock.now() - std::min(clock.now(), context.stopping);
        return clock.now() >= start + stop_time_limit ||
               since_stop >= (phase == Phase::removed ? unreachable_time_limit : stop_time_limit);
    };
    for (Display* display : displays) {
        co_await fiber.pause();
        display->leave(phase);
    }
    const auto worth_waiting = [&](const Display* display) {
        const auto stop_progress = display->updater().stop_progress();
        return stop_progress == StopProgress::busy ||
               (stop_progress == StopProgress::missing_replies &&
                clock.now() < start + unreachable_time_limit);
    };
    while (!out_of_time() && std::ranges::any_of(displays, worth_waiting)) {
        co_await fiber.sleep(5ms);
    }
    for (Display* display : displays) {
        co_await fiber.pause();
        if (display->updater().stop_progress() != StopProgress::done) {
            const auto problem = display->status().problem;
            log::warning("display {} may be left with old content: {}", quote(display->name()),
                         problem ? problem.message() : "it, or its bus, was too busy");
        }
    }
}

}  // namespace signbus::site
