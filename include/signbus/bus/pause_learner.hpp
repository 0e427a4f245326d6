#pragma once

#include <string>

#include "signbus/base/clock.hpp"

namespace signbus::bus {

/// Learns whether one device needs silence after a frame that nobody answered. A stock libmodbus
/// server needs that, because it takes the next frame within 500 ms for the missing reply.
///
/// Each parameter `silence` is the longest silence on the line since the last unanswered frame.
class PauseLearner {
public:
    static constexpr Duration short_pause = 550ms;
    /// With its error recovery on, libmodbus waits twice.
    static constexpr Duration long_pause = 1100ms;

    /// Returns the pause that the device needs, or zero.
    Duration learned() const { return learned_; }
    /// Returns the pause for the device's next frame. Now and then it returns zero, to test whether
    /// the pause is still needed.
    Duration needed(int retries) const;
    /// Returns a pause that might get an answer from a device that keeps missing frames, or zero if
    /// no pause would help.
    Duration worth_trying(int retries) const;
    int misses() const { return misses_; }

    /// Records a try with no reply. `by_other` says that the unanswered frame before this try was
    /// for another device.
    void missed(Duration silence, bool by_other);
    /// Records an answer. `next_in_line` says that this try directly followed another device's
    /// unanswered frame. Only such an answer shows that no pause is needed, because any frame in
    /// between may have made the device listen again.
    void answered(Duration silence, bool next_in_line, int retries);

private:
    Duration learned_{};
    /// The current series of misses began after another device's timeout.
    bool followed_timeout_ = false;
    /// The longest silence after which the device has missed a frame in this series.
    Duration missed_after_{};
    int misses_ = 0;
    /// The number of pauses that the device has had since the last test without a pause.
    int pauses_ = 0;
    /// The number of pauses between two such tests.
    int test_interval_ = 0;
    int tests_passed_ = 0;
};

/// Tells an installer how a device behaves that needs a pause.
constexpr std::string_view pause_symptom = "it misses frames that follow another device's timeout";
/// Tells an installer about a device that needs this pause and gets it.
std::string describe_pause(Duration pause);

}  // namespace signbus::bus
