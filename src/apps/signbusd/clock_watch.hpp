#pragma once

#include <memory>

#include "signbus/base/async/lifetime.hpp"
#include "signbus/base/async/time_slicer.hpp"
#include "signbus/base/clock_evidence.hpp"

namespace signbus {

/// Finds out when the wall clock can be trusted, and tells the Clock. The trust then lasts until
/// the machine reboots. The watch also follows changes of the machine's time zone.
class ClockWatch {
public:
    /// The constructor makes the first check, which blocks. Later checks run in the background.
    ClockWatch(TimeSlicer& slicer, bool trusted_by_config);

private:
    struct Observation {
        /// The reason for trusting the clock. It is empty while the clock is not trusted.
        std::string_view trust;
        /// The content of /etc/localtime.
        std::string zone;
    };

    static Observation observe(Observation known, const ClockEvidence& first);
    void observe_in_background();
    void adopt(Observation observation);

    TimeSlicer& slicer_;
    ClockEvidence first_ = ClockEvidence::gather();
    Observation known_;
    Lifetime lifetime_;
    Timer timer_{slicer_.clock(), [this] { observe_in_background(); }};
};

}  // namespace signbus
