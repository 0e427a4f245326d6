#include "signbus/base/clock_evidence.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>

#include <sys/timex.h>

namespace signbus {
namespace {

namespace fs = std::filesystem;

bool is_synchronised() {
    // The kernel's bound on the error grows to 16 s unless an NTP client keeps it down. Its flag
    // won't do, since chrony clears that only with rtcsync.
    timex status{};
    std::error_code ignored;
    return (adjtimex(&status) != -1 && status.maxerror < 16'000'000) ||
           fs::exists("/run/systemd/timesync/synchronized", ignored);
}

bool is_hosted() {
    std::ifstream sources("/sys/devices/system/clocksource/clocksource0/available_clocksource");
    for (std::string source; sources >> source;) {
        if (source == "kvm-clock" || source == "xen") {
            return true;
        }
    }
    return false;
}

}  // namespace

ClockEvidence ClockEvidence::gather() {
    ClockEvidence evidence{.synchronised = is_synchronised(), .hosted = is_hosted()};
    std::error_code ignored;
    for (const auto& device : fs::directory_iterator("/sys/class/rtc", ignored)) {
        std::int64_t seconds = 0;  // as it stays if the clock has lost its time
        std::ifstream(device.path() / "since_epoch") >> seconds;
        evidence.hardware.emplace_back(std::chrono::seconds(seconds));
    }
    evidence.wall = std::chrono::system_clock::now();
    evidence.uptime = std::chrono::steady_clock::now().time_since_epoch();
    return evidence;
}

std::string_view ClockEvidence::verdict(const ClockEvidence& earlier) const {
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
    if (hosted && hardware.empty()) {
        return "the hypervisor has set it";
    }
    // As a person does, or an NTP client that only steps it.
    const auto step = (wall - earlier.wall) - (uptime - earlier.uptime);
    return std::chrono::abs(step) > 1s ? "it has been set" : "";
}

std::string_view untrusted_clock_problem() {
    return "the clock is not synchronised, so schedules are not followed, and what had a time "
           "limit before the last boot is held back";
}

}  // namespace signbus
