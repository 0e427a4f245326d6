#include "farewell.hpp"

#include <algorithm>

#include "signbus/base/log.hpp"

namespace signbus::site {
namespace {

/// For displays that miss replies.
constexpr Duration patience = 2s;
/// Under the 10 s after which Docker kills.
constexpr Duration longest_farewell = 8s;

}  // namespace

Task<bool> take_leave(Fiber& fiber, const Commons& commons, std::vector<Display*> displays,
                      Horizon horizon) {
    const Clock& clock = commons.turns.clock();
    const auto start = clock.now();
    // A stop that comes during a reload has no more time for that, and needs most of it.
    const auto out_of_time = [&] {
        const auto since_stop = clock.now() - std::min(clock.now(), commons.stopping);
        return clock.now() >= start + longest_farewell ||
               since_stop >= (horizon == Horizon::removed ? patience : longest_farewell);
    };
    for (Display* display : displays) {
        co_await fiber.pause();
        display->leave(horizon);
    }
    const auto worth_waiting = [&](const Display* display) {
        const auto parting = display->parting();
        return parting == Parting::busy ||
               (parting == Parting::struggling && clock.now() < start + patience);
    };
    while (!out_of_time() && std::ranges::any_of(displays, worth_waiting)) {
        co_await fiber.sleep(5ms);
    }
    for (Display* display : displays) {
        co_await fiber.pause();
        if (display->parting() != Parting::done) {
            const auto problem = display->status().problem;
            log::warning("display {} may be left with old content: {}", quote(display->name()),
                         problem.empty() ? "it, or its bus, was too busy" : problem);
        }
    }
    co_return true;
}

}  // namespace signbus::site
