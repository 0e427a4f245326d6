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
    /// An NTP client has synchronised the clock.
    bool synchronised = false;
    /// The time that each hardware clock shows.
    std::vector<WallTime> hardware;
    /// A hypervisor gave the kernel the time at boot.
    bool set_by_hypervisor = false;

    /// Collects the evidence. It reads files, so it may block.
    static ClockEvidence gather();
    /// Returns the reason for trusting the clock, for the log. The text is empty if the clock can't
    /// be trusted. `earlier` must be from the same boot.
    std::string_view trust_reason(const ClockEvidence& earlier) const;
};

/// Returns the message that operators see while the clock can't be trusted.
std::string_view untrusted_clock_problem();

}  // namespace signbus
