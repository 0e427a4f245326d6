#include "signbus/api/http/pages.hpp"
#include "signbus/base/version.hpp"

namespace signbus::api {
namespace {

std::string label(std::string_view name, std::string_view value) {
    std::string escaped;
    for (const char c : value) {
        escaped += c == '\\' || c == '"' ? "\\" : "";
        escaped += c;
    }
    return fmt::format("{}=\"{}\"", name, escaped);
}

/// The things of one kind, each with its labels.
template <class Thing>
class Series {
public:
    Series(std::string& text, std::string_view kind) : text_(text), kind_(kind) {}
    void add(const Thing& thing, std::string labels) {
        things_.emplace_back(&thing, std::move(labels));
    }

    /// A name that ends in _total is a counter. A thing with no value is left out.
    void write(std::string_view name, std::string_view help,
               const std::function<std::optional<double>(const Thing&)>& value) const {
        const auto whole = fmt::format("signbus_{}{}", kind_, name);
        text_ += fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", whole, help,
                             name.ends_with("_total") ? "counter" : "gauge");
        for (const auto& [thing, labels] : things_) {
            if (const auto number = value(*thing)) {
                text_ += fmt::format("{}{} {}\n", whole, labels.empty() ? "" : "{" + labels + "}",
                                     *number);
            }
        }
    }

    void write_counters(const std::function<const bus::Counters&(const Thing&)>& counters) const {
        write("frames_total", "Frames sent, retries included.",
              [&](const Thing& one) { return counters(one).frames; });
        write("replies_total", "Valid replies.",
              [&](const Thing& one) { return counters(one).replies; });
        write("timeouts_total", "Tries with no reply.",
              [&](const Thing& one) { return counters(one).timeouts; });
        write("crc_errors_total", "Tries with only a damaged reply.",
              [&](const Thing& one) { return counters(one).crc_errors; });
        write("response_seconds_total", "Time until replies started; divide by the replies.",
              [&](const Thing& one) { return to_seconds(counters(one).response_total); });
        write("line_seconds_total", "Time on the line; its rate is the load.",
              [&](const Thing& one) { return to_seconds(counters(one).line_time); });
    }

private:
    std::string& text_;
    std::string_view kind_;
    std::vector<std::pair<const Thing*, std::string>> things_;
};

void write_buses(std::string& text, const site::Site& site) {
    Series<bus::Bus> buses(text, "bus_");
    for (const auto& line : site.buses()) {
        buses.add(line->bus(), label("bus", line->name()));
    }
    buses.write("up", "1 if the port is open and the line is not jammed.",
                [](const bus::Bus& one) { return one.state() == bus::State::up; });
    buses.write("queued_requests", "Forwarded requests and commands that wait.", &bus::Bus::queued);
    buses.write("broadcasts_total", "Broadcasts sent.",
                [](const bus::Bus& one) { return one.counters().broadcasts; });
    buses.write_counters(&bus::Bus::counters);
}

void write_displays(std::string& text, const site::Site& site) {
    using site::Display;
    Series<Display> displays(text, "display_");
    for (const auto& display : site.displays()) {
        displays.add(*display,
                     label("display", display->name()) + "," + label("bus", display->config().bus));
    }
    displays.write("online", "1 if it answers, 0 if not; absent while that is unknown.",
                   [](const Display& one) {
                       return one.health() == bus::Health::unknown
                                  ? std::nullopt
                                  : std::optional<double>(one.health() == bus::Health::online);
                   });
    displays.write("delivery_failed", "1 if its content could not be delivered.",
                   [](const Display& one) {
                       return one.wanted() && one.delivery() == site::Delivery::failed;
                   });
    displays.write("fault", "1 if the device reports a fault.",
                   [](const Display& one) { return !one.driver().readings().fault.empty(); });
    displays.write("priority", "Of the claim that shows.", &Display::priority);
    displays.write_counters(&Display::counters);
}

void write_zones(std::string& text, const site::Site& site) {
    using site::Zone;
    Series<Zone> zones(text, "zone_");
    for (const auto* zone : site.zones().all()) {
        zones.add(*zone, label("zone", zone->name()));
    }
    zones.write("free_spaces", "Absent while unknown.", &Zone::free);
    zones.write("capacity_spaces", "From the config.",
                [](const Zone& one) { return one.config().capacity; });
    zones.write("stale", "1 if its count is too old, or has never come.",
                [](const Zone& one) { return !one.free(); });
    zones.write("clamped", "1 if its last count was out of range.", &Zone::clamped);
    zones.write("state",
                "0 unknown, 1 available, 2 almost full, 3 full, 4 closed, 5 open, 6 blank.",
                [](const Zone& one) { return static_cast<int>(one.reading().state); });
}

}  // namespace

std::string metrics(const site::Site& site) {
    std::string text;
    Series<site::Site> build(text, "");
    build.add(site, label("version", version()));
    build.write("build_info", "Always 1.", [](const site::Site&) { return 1; });
    Series<site::Site> gateway(text, "");
    gateway.add(site, "");
    gateway.write("uptime_seconds", "Since the daemon started.",
                  [](const site::Site& one) { return one.uptime() / 1s; });
    gateway.write("storage_failing", "1 while the state cannot be saved.",
                  [](const site::Site& one) { return one.ledger().failing(); });
    write_buses(text, site);
    write_displays(text, site);
    write_zones(text, site);
    return text;
}

}  // namespace signbus::api
