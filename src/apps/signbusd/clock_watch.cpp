#include "clock_watch.hpp"

#include <ctime>
#include <fstream>
#include <iterator>
#include <utility>

#include "service.hpp"
#include "signbus/base/error.hpp"
#include "signbus/base/log.hpp"

namespace signbus {

ClockWatch::ClockWatch(TimeSlicer& slicer, bool trusted_by_config) : slicer_(slicer) {
    adopt(observe({trusted_by_config ? "the config says so" : ""}, first_));
    if (known_.trust.empty()) {
        log::warning("{}", untrusted_clock_problem());
    }
}

ClockWatch::Observation ClockWatch::observe(Observation known, const ClockEvidence& first) {
    if (known.trust.empty()) {
        // The evidence can disappear while the clock stays good, for example when the NTP server is
        // lost for a day. So a file records the trust for the rest of this boot.
        const auto mark = runtime_file("clock-trusted");
        known.trust = ClockEvidence::gather().trust_reason(first);
        if (!known.trust.empty()) {
            std::ofstream(mark).flush();
        } else if (std::ifstream(mark).is_open()) {
            known.trust = "it was found good earlier in this boot";
        }
    }
    // tzset() holds a lock that the event loop needs. Reading the file first puts it in the
    // kernel's cache, so tzset() does not wait for the disk.
    std::ifstream file("/etc/localtime", std::ios::binary);
    if (const std::string zone{std::istreambuf_iterator<char>(file), {}};
        std::exchange(known.zone, zone) != zone || zone.empty()) {
        tzset();
    }
    return known;
}

void ClockWatch::observe_in_background() {
    const std::function<void(Observation)> take =
        lifetime_.guard([this](const Observation& observation) { adopt(observation); });
    try {
        slicer_.run_in_background([take, known = known_, first = first_] {
            return std::bind_front(take, observe(known, first));
        });
    } catch (const Error&) {
        adopt(known_);  // The background threads are overloaded, so look again later.
    }
}

void ClockWatch::adopt(Observation observation) {
    if (known_.trust.empty() && !observation.trust.empty()) {
        log::info("the clock is trusted, since {}", observation.trust);
        slicer_.clock().trust_wall(true);
    }
    known_ = std::move(observation);
    timer_.set_after(known_.trust.empty() ? 1s : 1min);
}

}  // namespace signbus
