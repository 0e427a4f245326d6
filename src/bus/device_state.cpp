#include "signbus/bus/device_state.hpp"

#include <algorithm>
#include <array>

namespace signbus::bus {
namespace {

constexpr int failed_exchanges_until_offline = 2;
constexpr Duration first_probe_interval = 500ms;
/// With this interval, a device that returns is found within 5 s.
constexpr Duration last_probe_interval = 4s;
/// Two requests count as similar if this many of their first bytes are equal.
constexpr std::size_t request_key_size = 4;

}  // namespace

std::string_view name(Health health) {
    constexpr std::array<std::string_view, 3> names{"unknown", "online", "offline"};
    return names.at(static_cast<std::size_t>(health));
}

const DeviceState& DeviceState::absent() {
    static const DeviceState device;
    return device;
}

TimePoint DeviceState::free_at(Ticket ticket) const {
    return retry == ticket ? deferred_until : std::max(deferred_until, held_until);
}

void DeviceState::count_try(const Result& result, int retries, TimePoint now) {
    if (!settings.answers) {
        return;
    }
    if (result.answered()) {
        reset(Health::online);
        return;
    }
    last_failure = problem_for(result);
    if (offline() || ++misses >= failed_exchanges_until_offline * (retries + 1)) {
        health = Health::offline;
        probe_interval = std::clamp(probe_interval * 2, first_probe_interval, last_probe_interval);
        probe_at = now + probe_interval;
    }
}

void DeviceState::update_mismatch(const Request& request, const Result& result) {
    const auto head = [](ByteView frame) {
        return frame.first(std::min(frame.size(), request_key_size));
    };
    if (result.outcome == Outcome::bad_reply) {
        mismatch = counters.last_bad_reply;
    } else if (mismatch && result.ok() && same(head(mismatch->request), head(request.frame))) {
        mismatch.reset();
    }
}

void DeviceState::reset(Health new_health) {
    health = settings.answers ? new_health : Health::unknown;
    misses = 0;
    probe_interval = {};
    last_failure = {};
}

}  // namespace signbus::bus
