#include "signbus/bus/pause_learner.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "signbus/base/scalars.hpp"

namespace signbus::bus {
namespace {

constexpr int first_test_interval = 2;
constexpr int last_test_interval = 256;
/// One answer with no pause may be luck.
constexpr int tests_to_pass = 2;
/// After this many misses the series starts again, because the device may have been switched on
/// meanwhile.
constexpr int max_miss_series = 64;

}  // namespace

Duration PauseLearner::needed(int retries) const {
    const bool testing = retries > 0 && misses_ == 0 && pauses_ >= test_interval_;
    return testing ? 0s : learned_;
}

Duration PauseLearner::worth_trying(int retries) const {
    // A pause is tried only on the last try of an exchange, because noise also loses a frame or
    // two.
    if (!followed_timeout_ || misses_ < std::max(1, retries) || missed_after_ >= long_pause) {
        return 0s;
    }
    return missed_after_ < short_pause ? short_pause : long_pause;
}

void PauseLearner::missed(Duration silence, bool by_other) {
    if (misses_ == 0 && silence < learned_) {
        pauses_ = tests_passed_ = 0;
        test_interval_ = std::min(test_interval_ * 4, last_test_interval);
    }
    if (misses_++ % max_miss_series == 0) {
        followed_timeout_ = by_other;
        missed_after_ = 0s;
    }
    missed_after_ = std::max(missed_after_, silence);
}

void PauseLearner::answered(Duration silence, bool next_in_line, int retries) {
    if (const auto tried = worth_trying(retries); tried > learned_ && silence >= tried) {
        *this = {};
        learned_ = tried;
        test_interval_ = first_test_interval;
    } else if (silence < learned_ && next_in_line && ++tests_passed_ >= tests_to_pass) {
        *this = {};
    } else if (silence >= learned_ && silence < learned_ * 2) {
        pauses_ = std::min(pauses_ + 1, last_test_interval);
    }
    misses_ = 0;
    followed_timeout_ = false;
}

std::string describe_pause(Duration pause) {
    return fmt::format("{}, so it gets {} of silence after one (pause_after_timeout)",
                       pause_symptom, signbus::describe(pause));
}

}  // namespace signbus::bus
