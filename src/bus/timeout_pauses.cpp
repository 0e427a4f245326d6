#include "signbus/bus/timeout_pauses.hpp"

#include <algorithm>

namespace signbus::bus {
namespace {

constexpr Duration trial_interval = 1min;
/// A device that has never answered is most likely absent. On a busy line, a pause is tried for it
/// only after this many misses.
constexpr int misses_before_trial = 12;

}  // namespace

Duration TimeoutPauses::needed_by(const DeviceState& device, bool line_is_free,
                                  TimePoint now) const {
    const auto& pause_learner = device.pause_learner;
    const bool deserves_trial =
        now >= next_trial_ &&
        (device.counters.replies > 0 || pause_learner.misses() >= misses_before_trial);
    return std::max(
        pause_learner.needed(settings_.retries),
        line_is_free || deserves_trial ? pause_learner.worth_trying(settings_.retries) : 0s);
}

TimePoint TimeoutPauses::ready_at(const Request& request, const DeviceState* device,
                                  bool line_is_free, TimePoint now) const {
    Duration pause{};
    if (request.pause_after_timeout || settings_.pause_after_timeout) {
        pause = request.pause_after_timeout.value_or(settings_.pause_after_timeout.value_or(0s));
    } else if (device == nullptr) {
        for (const auto& [address, one] : devices_) {
            pause = std::max(pause, one.pause_learner.learned());
        }
    } else {
        pause = request.exploratory ? device->pause_learner.learned()
                                    : needed_by(*device, line_is_free, now);
    }
    return longest_silence_ < pause ? silent_since_ + pause : now;
}

Duration TimeoutPauses::started(const DeviceState& device, bool line_is_free, TimePoint now) {
    const auto silence = now - silent_since_;
    const auto trial = device.pause_learner.worth_trying(settings_.retries);
    if (!line_is_free && longest_silence_ < trial && silence >= trial) {
        next_trial_ = now + trial_interval;
    }
    const auto learned = device.pause_learner.learned();
    const auto waited = longest_silence_ < learned ? std::min(silence, learned) : 0s;
    longest_silence_ = std::max(longest_silence_, silence);
    return waited;
}

void TimeoutPauses::finished(const Request& request, DeviceState& device, const Result& result,
                             TimePoint end) {
    const bool learns = !settings_.pause_after_timeout;
    const bool timed_out = result.outcome == Outcome::timeout;
    if (learns && !request.exploratory && result.answered()) {
        const auto before = device.pause_learner.learned();
        device.pause_learner.answered(
            longest_silence_, last_unanswered_ && unanswered_ != request.to, settings_.retries);
        next_trial_ = device.pause_learner.learned() > before ? TimePoint{} : next_trial_;
    } else if (learns && !request.exploratory && timed_out) {
        device.pause_learner.missed(longest_silence_, unanswered_ != request.to);
    }
    silent_since_ = end;
    last_unanswered_ =
        timed_out || (learns && result.outcome == Outcome::sent && !request.broadcast);
    if (last_unanswered_) {
        longest_silence_ = 0s;
        unanswered_ = request.to;
    }
}

}  // namespace signbus::bus
