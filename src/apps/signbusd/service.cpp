#include "service.hpp"

#include <algorithm>

#include <systemd/sd-daemon.h>

#include "signbus/base/log.hpp"

namespace signbus {

std::string runtime_file(std::string_view name) {
    const char* folder = std::getenv("RUNTIME_DIRECTORY");
    return folder != nullptr ? fmt::format("{}/{}", folder, name) : "";
}

Service::Service(const site::Site& site) : site_(site) {
    std::uint64_t microseconds = 0;
    if (sd_watchdog_enabled(0, &microseconds) > 0) {
        interval_ = std::chrono::microseconds(microseconds) / 3;
        timer_.set_after(0s);
    }
}

void Service::ready() const { sd_notify(0, ("READY=1\n" + status()).c_str()); }

void Service::starting(const std::string& obstacle) {
    sd_notify(0, ("STATUS=" + printable(obstacle)).c_str());
}

void Service::reloading() { sd_notify(0, "RELOADING=1"); }

void Service::stopping() { sd_notify(0, "STOPPING=1"); }

void Service::feed_watchdog() {
    timer_.set_after(interval_);
    const auto stalled =
        std::ranges::find_if(site_.buses(), [](const auto& line) { return line->bus().stalled(); });
    if (stalled == site_.buses().end()) {
        sd_notify(0, ("WATCHDOG=1\n" + status()).c_str());
    } else {
        log::error("bus {} has stalled, so the watchdog is not fed", quote((*stalled)->name()));
    }
}

std::string Service::status() const {
    const auto down = std::ranges::count_if(
        site_.buses(), [](const auto& line) { return line->bus().state() == bus::State::down; });
    return fmt::format("STATUS={} buses ({} down), {} displays ({} offline)", site_.buses().size(),
                       down, site_.displays().size(), site_.tally().offline);
}

}  // namespace signbus
