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
    ClockWatch(TimeSlicer& slicer, bool vouched_for);

private:
    struct Findings {
        std::string_view trust;
        /// The bytes of the machine's time zone.
        std::string zone;
    };

    static Findings look(Findings known, const ClockEvidence& first);
    void look_aside();
    void adopt(Findings findings);

    TimeSlicer& slicer_;
    ClockEvidence first_ = ClockEvidence::gather();
    Findings known_;
    Lifetime lifetime_;
    Timer timer_{slicer_.clock(), [this] { look_aside(); }};
};

}  // namespace signbus
