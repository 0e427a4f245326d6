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

Task<bool> take_leave(Fiber& fiber, const Clock& clock, std::vector<Display*> displays,
                      Horizon horizon) {
    const auto start = clock.now();
    for (Display* display : displays) {
        co_await fiber.pause();
        display->leave(horizon);
    }
    const auto worth_waiting = [&](const Display* display) {
        const auto parting = display->parting();
        return parting == Parting::busy ||
               (parting == Parting::struggling && clock.now() < start + patience);
    };
    while (clock.now() < start + longest_farewell && std::ranges::any_of(displays, worth_waiting)) {
        co_await fiber.sleep(5ms);
    }
    for (Display* display : displays) {
        co_await fiber.pause();
        display->settle();
        if (const auto status = display->status();
            status.delivery == Delivery::pending ||
            (status.delivery == Delivery::failed && status.health != bus::Health::online)) {
            log::warning("display {} may be left with old content: {}", quote(display->name()),
                         status.problem.empty() ? "its bus had no time for it" : status.problem);
        }
    }
    co_return true;
}

}  // namespace signbus::site
