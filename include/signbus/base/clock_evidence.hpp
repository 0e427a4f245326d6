#pragma once

#include <cstdint>
#include <vector>

#include "signbus/base/clock.hpp"

namespace signbus {

/// The kernel's view of time synchronisation, as adjtimex(2) reports it.
struct KernelTimeStatus {
    /// The flag `STA_PLL`: an NTP client lets the kernel correct the clock.
    bool pll_enabled = false;
    /// The correction that the kernel has yet to apply, in microseconds or nanoseconds.
    std::int64_t offset = 0;
    std::chrono::microseconds max_error{};
    std::chrono::microseconds estimated_error{};
};

/// Tells whether an NTP client has compared the clock with a server.
bool is_synchronised(const KernelTimeStatus& status);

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
    bool set_by_hypervisor = false;

    /// Blocks.
    static ClockEvidence gather();
    /// Why the clock can be trusted, for the log; empty if it can't. `earlier` is from this boot.
    std::string_view trust_reason(const ClockEvidence& earlier) const;
};

/// "..., so schedules are not followed": for operators, while the clock can't be trusted.
std::string_view untrusted_clock_problem();

}  // namespace signbus
