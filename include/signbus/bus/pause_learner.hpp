#pragma once

#include <string>

#include "signbus/base/clock.hpp"

namespace signbus::bus {

/// Learns whether one device needs silence after a frame that nobody answered. A stock libmodbus
/// server does: it takes the next frame within 500 ms for the missing reply.
///
/// "Calm" is the longest silence that the line has had since the last unanswered frame.
class PauseLearner {
public:
    static constexpr Duration short_pause = 550ms;
    /// With its error recovery on, libmodbus waits twice.
    static constexpr Duration long_pause = 1100ms;

    /// Zero if it needs none.
    Duration learned() const { return learned_; }
    /// For its next frame: the same, but now and then none, to see whether it is still needed.
    Duration needed(int retries) const;
    /// A pause that might get an answer from it, now that it keeps missing; zero if none would.
    Duration worth_trying(int retries) const;
    int misses() const { return misses_; }

    /// `by_other`: the unanswered frame before this try was for another device.
    void missed(Duration silence, bool by_other);
    /// `next_in_line`: no frame came between another device's unanswered one and this try. Any
    /// frame may end the deafness, so only then does an answer show that no pause is needed.
    void answered(Duration silence, bool next_in_line, int retries);

private:
    Duration learned_{};
    /// Of the present run of misses: it began after another's timeout, and the most calm in it.
    bool followed_timeout_ = false;
    Duration missed_after_{};
    int misses_ = 0;
    /// Pauses that it has had since the last test, and how many it gets between two.
    int pauses_ = 0;
    int test_interval_ = 0;
    int tests_passed_ = 0;
};

/// Tells an installer how a device behaves that needs a pause.
constexpr std::string_view pause_symptom = "it misses frames that follow another device's timeout";
/// Tells an installer about a device that needs this pause and gets it.
std::string describe_pause(Duration pause);

}  // namespace signbus::bus
