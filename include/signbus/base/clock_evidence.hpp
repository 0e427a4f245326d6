#pragma once

#include <vector>

#include "signbus/base/clock.hpp"

namespace signbus {

/// What the machine knows about its wall clock. The date alone proves nothing: with no battery, the
/// clock is restored at boot to when the machine stopped, which looks as if no time had passed.
struct ClockEvidence {
    WallTime wall;
    Duration uptime{};
    /// An NTP client has told the kernel so.
    bool synchronised = false;
    /// What each hardware clock reads.
    std::vector<WallTime> hardware;
    /// A hypervisor gave the kernel the time at boot.
    bool hosted = false;

    /// Blocks.
    static ClockEvidence gather();
    /// Why the clock can be trusted, for the log; empty if it can't. `earlier` is from this boot.
    std::string_view verdict(const ClockEvidence& earlier) const;
};

/// "..., so schedules are not followed": for operators, while the clock can't be trusted.
std::string_view untrusted_clock_problem();

}  // namespace signbus
