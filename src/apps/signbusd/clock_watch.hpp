#pragma once

#include <memory>

#include "signbus/base/async/lifetime.hpp"
#include "signbus/base/async/time_slicer.hpp"
#include "signbus/base/clock_evidence.hpp"

namespace signbus {

/// Tells the clock when it can be trusted, which then holds until the machine reboots. It also
/// follows a change of the machine's time zone.
class ClockWatch {
public:
    /// Its first look blocks; the later ones are taken aside.
    ClockWatch(TimeSlicer& slicer, bool trusted_by_config);

private:
    struct Observation {
        std::string_view trust;
        /// The bytes of the machine's time zone.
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
