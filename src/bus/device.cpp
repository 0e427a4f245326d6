#include "signbus/bus/device.hpp"

#include <algorithm>
#include <array>

namespace signbus::bus {
namespace {

constexpr int failed_exchanges_until_offline = 2;
constexpr Duration first_probe_interval = 500ms;
/// Leaves time to find a device that returns within 5 s.
constexpr Duration last_probe_interval = 4s;

}  // namespace

std::string_view name(Health health) {
    constexpr std::array<std::string_view, 3> names{"unknown", "online", "offline"};
    return names.at(static_cast<std::size_t>(health));
}

TimePoint Device::free_at(Ticket ticket) const {
    return retry == ticket ? deferred_until : std::max(deferred_until, held_until);
}

void Device::count_try(Outcome outcome, int retries, TimePoint now) {
    if (!settings.answers) {
        return;
    }
    if (outcome == Outcome::replied) {
        reset(Health::online);
        return;
    }
    last_failure = outcome;
    if (offline() || ++misses >= failed_exchanges_until_offline * (retries + 1)) {
        health = Health::offline;
        probe_interval = std::clamp(probe_interval * 2, first_probe_interval, last_probe_interval);
        probe_at = now + probe_interval;
    }
}

void Device::reset(Health new_health) {
    health = settings.answers ? new_health : Health::unknown;
    misses = 0;
    probe_interval = {};
}

}  // namespace signbus::bus
