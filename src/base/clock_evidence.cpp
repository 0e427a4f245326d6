#include "signbus/base/clock_evidence.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>

#include <sys/timex.h>

namespace signbus {
namespace {

namespace fs = std::filesystem;

bool machine_is_synchronised() {
    timex kernel{};  // With `modes` 0, the call only reads.
    std::error_code ignored;
    return (adjtimex(&kernel) != -1 &&
            is_synchronised({(kernel.status & STA_PLL) != 0, kernel.offset,
                             std::chrono::microseconds(kernel.maxerror),
                             std::chrono::microseconds(kernel.esterror)})) ||
           fs::exists("/run/systemd/timesync/synchronized", ignored);
}

bool has_hypervisor_clock() {
    std::ifstream sources("/sys/devices/system/clocksource/clocksource0/available_clocksource");
    for (std::string source; sources >> source;) {
        if (source == "kvm-clock" || source == "xen") {
            return true;
        }
    }
    return false;
}

}  // namespace

// The flag STA_UNSYNC is of no use here. chrony leaves the flag set unless it has `rtcsync`, and
// ntpsec 1.2.2 clears the flag before any server has answered.
bool is_synchronised(const KernelTimeStatus& status) {
    // A client gives the kernel an offset only after it has measured one. This is the only trace
    // that BusyBox's ntpd leaves.
    if (status.pll_enabled && status.offset != 0) {
        return true;
    }
    // Both errors start at 16 s, and the kernel raises the maximum error until a client lowers it.
    // At its start, ntpsec 1.2.2 means to set both errors to 16 s, but sets 16 us. The estimated
    // error keeps that value until the first answer.
    return status.max_error < 16s && status.estimated_error != 16us;
}

ClockEvidence ClockEvidence::gather() {
    ClockEvidence evidence{.synchronised = machine_is_synchronised(),
                           .set_by_hypervisor = has_hypervisor_clock()};
    std::error_code ignored;
    for (const auto& device : fs::directory_iterator("/sys/class/rtc", ignored)) {
        // The read fails and leaves 0 if the hardware clock has lost its time.
        std::int64_t seconds = 0;
        std::ifstream(device.path() / "since_epoch") >> seconds;
        evidence.hardware.emplace_back(std::chrono::seconds(seconds));
    }
    evidence.wall = std::chrono::system_clock::now();
    evidence.uptime = std::chrono::steady_clock::now().time_since_epoch();
    return evidence;
}

std::string_view ClockEvidence::trust_reason(const ClockEvidence& earlier) const {
    // Two cheap crystals may drift apart by 200 parts in a million.
    const auto agrees = [this](WallTime other) {
        return std::chrono::abs(other - wall) < 1min + uptime / 5000;
    };
    if (wall < earliest_true_time) {
        return "";
    }
    if (synchronised) {
        return "it is synchronised";
    }
    if (std::ranges::any_of(hardware, agrees)) {
        return "a hardware clock agrees with it";
    }
    if (set_by_hypervisor && hardware.empty()) {
        return "the hypervisor has set it";
    }
    // A step shows that a person has set the clock, or an NTP client that only steps it.
    const auto step = (wall - earlier.wall) - (uptime - earlier.uptime);
    return std::chrono::abs(step) > 1s ? "it has been set" : "";
}

std::string_view untrusted_clock_problem() {
    return "the clock is not synchronised, so schedules are not followed, and what had a time "
           "limit before the last boot is held back";
}

}  // namespace signbus
