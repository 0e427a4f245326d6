#include "service.hpp"

#include <algorithm>

#include "notify.hpp"
#include "signbus/base/log.hpp"

namespace signbus {

std::string runtime_file(std::string_view name) {
    const char* folder = std::getenv("RUNTIME_DIRECTORY");
    return folder != nullptr ? fmt::format("{}/{}", folder, name) : "";
}

Service::Service(const site::Site& site) : site_(site) {
    if (const auto limit = watchdog_limit()) {
        interval_ = *limit / 3;
        timer_.set_after(0s);
    }
}

void Service::ready() const { notify("READY=1\n" + status(), IfBusy::wait); }

void Service::starting(const std::string& obstacle) { notify("STATUS=" + printable(obstacle)); }

void Service::reloading() { notify("RELOADING=1"); }

void Service::stopping() { notify("STOPPING=1"); }

void Service::notify_watchdog() {
    timer_.set_after(interval_);
    const auto stalled =
        std::ranges::find_if(site_.buses(), [](const auto& line) { return line->bus().stalled(); });
    if (stalled == site_.buses().end()) {
        notify("WATCHDOG=1\n" + status());
    } else {
        log::error("bus {} has stalled, so the watchdog is not fed", quote((*stalled)->name()));
    }
}

std::string Service::status() const {
    const auto down = std::ranges::count_if(
        site_.buses(), [](const auto& line) { return line->bus().state() == bus::State::down; });
    return fmt::format("STATUS={} buses ({} down), {} displays ({} offline)", site_.buses().size(),
                       down, site_.displays().size(), site_.totals().offline);
}

}  // namespace signbus
