#include <algorithm>
#include <utility>

#include "../walk.hpp"
#include "signbus/api/http/pages.hpp"
#include "signbus/base/version.hpp"

namespace signbus::api {
namespace {

using Sample = std::optional<double>;

std::string label(std::string_view name, std::string_view value) {
    std::string escaped;
    for (const char c : value) {
        escaped += c == '\\' || c == '"' ? "\\" : "";
        escaped += c;
    }
    return fmt::format("{}=\"{}\"", name, escaped);
}

/// The metrics of one kind of thing. The text format wants each metric's lines together.
class Series {
public:
    explicit Series(std::string_view kind, std::size_t things = 1) : kind_(kind), things_(things) {}

    /// Every thing must then give the same metrics, in the same order.
    void next_thing(const std::string& labels) {
        labels_ = labels.empty() ? "" : "{" + labels + "}";
        column_ = 0;
    }

    /// A name that ends in _total is a counter. With no value, the line is left out.
    void add(std::string_view name, std::string_view help, Sample value) {
        if (column_ == texts_.size()) {
            texts_.push_back(fmt::format("# HELP signbus_{0}{1} {2}\n# TYPE signbus_{0}{1} {3}\n",
                                         kind_, name, help,
                                         name.ends_with("_total") ? "counter" : "gauge"));
            // Otherwise all the texts would outgrow their memory, and be copied, in the same step.
            texts_.back().reserve(things_ * (48 + name.size() + labels_.size()));
        }
        auto& text = texts_[column_++];
        if (value) {
            text += fmt::format("signbus_{}{}{} {}\n", kind_, name, labels_, *value);
        }
    }

    void add(const bus::Counters& counters) {
        add("frames_total", "Frames sent, retries included.", counters.frames);
        add("replies_total", "Valid replies.", counters.replies);
        add("timeouts_total", "Tries with no reply.", counters.timeouts);
        add("crc_errors_total", "Tries with only a damaged reply.", counters.crc_errors);
        add("bad_replies_total", "Tries whose reply did not fit the request.",
            counters.bad_replies);
        add("response_seconds_total", "Time until replies started; divide by the replies.",
            to_seconds(counters.response_total));
        add("line_seconds_total", "Time on the line; its rate is the load.",
            to_seconds(counters.line_time));
    }

    void move_to(std::vector<std::string>& all) {
        std::ranges::move(texts_, std::back_inserter(all));
    }

private:
    std::string_view kind_;
    std::size_t things_;
    std::string labels_;
    std::vector<std::string> texts_;
    std::size_t column_ = 0;
};

void add_bus(Series& series, const site::NamedBus& line) {
    const auto& bus = line.bus();
    series.next_thing(label("bus", line.name()));
    series.add("up", "1 if the port is open and the line is not jammed.",
               bus.state() == bus::State::up);
    series.add("queued_requests", "Forwarded requests and commands that wait.", bus.queued());
    series.add("broadcasts_total", "Broadcasts sent.", bus.counters().broadcasts);
    series.add(bus.counters());
}

void add_display(Series& series, const site::Display& display) {
    const auto& config = display.config();
    const auto status = display.status();
    series.next_thing(label("display", config.name) + "," + label("bus", config.bus));
    series.add("online", "1 if it answers, 0 if not; absent while that is unknown.",
               status.health == bus::Health::unknown
                   ? std::nullopt
                   : Sample(status.health == bus::Health::online));
    series.add("delivery_failed", "1 if its content could not be delivered.",
               status.delivery == site::Delivery::failed);
    series.add("fault", "1 if the device reports a fault.", !status.fault.empty());
    series.add("problem", "1 if its status has a problem, of whatever kind.",
               static_cast<bool>(status.problem));
    series.add("priority", "Of the claim that shows.", status.priority);
    series.add("source",
               "0 none, 1 idle, 2 zone, 3 message, 4 claim, 5 identify, 6 forwarded, 7 off.",
               static_cast<int>(status.source));
    series.add("switched_off", "1 if a client has switched it off.", !status.power);
    series.add("write_refused", "1 if the last Modbus write for it was refused.",
               !display.record().refusal.empty());
    series.add("on_stop", "0 withdraw, 1 keep, 2 content.", static_cast<int>(config.on_stop.kind));
    series.add("claim_ttl_seconds", "From the config; absent if it has none.",
               config.claim_ttl ? Sample(to_seconds(*config.claim_ttl)) : std::nullopt);
    series.add(display.updater().device().counters);
}

void add_zone(Series& series, const site::Zone& zone) {
    series.next_thing(label("zone", zone.name()));
    series.add("free_spaces", "Absent while unknown.", zone.free());
    series.add("capacity_spaces", "From the config.", zone.config().capacity);
    series.add("stale", "1 if its count is too old, or has never come.", !zone.free());
    series.add("clamped", "1 if its last count was out of range.", zone.clamped());
    series.add("quality", "0 bad, 1 uncertain, 2 good.", static_cast<int>(zone.quality()));
    series.add("problem", "1 if its quality is not good.", static_cast<bool>(zone.problem()));
    series.add("two_writers", "1 if two clients adjust it through one register pair.",
               !zone.writers.conflict().empty());
    series.add("write_refused", "1 if the last Modbus write for it was refused.",
               !zone.record().refusal.empty());
    series.add("state", "0 unknown, 1 available, 2 almost full, 3 full, 4 closed, 5 open, 6 blank.",
               static_cast<int>(zone.reading().state));
}

void add_device(Series& series, Series& values, const site::Device& device) {
    const auto own = label("device", device.name());
    series.next_thing(own + "," + label("bus", device.config().bus));
    series.add("online", "1 if it answers, 0 if not; absent while that is unknown.",
               device.health() == bus::Health::unknown
                   ? std::nullopt
                   : Sample(device.health() == bus::Health::online));
    series.add("problem", "1 if it, or one of its points, can't be read.",
               static_cast<bool>(device.problem()));
    series.add("missed_periods_total", "Reads that the line had no time for.",
               device.poller().schedule().missed_periods());
    series.add("memory_reads_total", "Forwarded reads answered from memory.",
               device.poller().recalls());
    series.add(device.poller().device().counters);
    for (int number = 0; const auto& point : device.config().points) {
        const auto reading = device.reading(number);
        for (int index = 0; index < point.size(); ++index) {
            values.next_thing(own + "," + label("point", point.name) +
                              (point.count ? "," + label("index", std::to_string(index)) : ""));
            values.add("value", "Absent while it can't be read.", reading.value(index));
        }
        ++number;
    }
}

}  // namespace

Task<std::string> metrics(Fiber& fiber, const site::Site& site) {
    Series build("");
    build.next_thing(label("version", version()));
    build.add("build_info", "Always 1.", 1);
    Series gateway("");
    gateway.add("uptime_seconds", "Since the daemon started.", site.uptime() / 1s);
    gateway.add("storage_failing", "1 while the state cannot be saved.", site.state().failing());
    gateway.add("clock_trusted",
                "0 while schedules are not followed, for want of a synchronised clock.",
                site.clock().true_time().has_value());
    Series buses("bus_");
    for (const auto& line : site.buses()) {
        add_bus(buses, *line);
    }
    Series displays("display_", site.displays().size());
    const DisplayVisitor visit_display = std::bind_front(add_display, std::ref(displays));
    co_await walk(fiber, site, display_names(site), visit_display);
    Series zones("zone_", site.zones().all().size());
    const ZoneVisitor visit_zone = std::bind_front(add_zone, std::ref(zones));
    co_await walk(fiber, site, zone_names(site), visit_zone);
    Series devices("device_", site.devices().size());
    Series values("point_");
    const DeviceVisitor visit_device =
        std::bind_front(add_device, std::ref(devices), std::ref(values));
    co_await walk(fiber, site, device_names(site), visit_device);

    std::vector<std::string> parts;
    for (Series* series : {&build, &gateway, &buses, &displays, &zones, &devices, &values}) {
        series->move_to(parts);
    }
    auto assemble = [parts = std::move(parts)]() mutable {
        const auto all = std::exchange(parts, {});
        return join({all.begin(), all.end()}, "");
    };
    const bool large =
        site.displays().size() + site.zones().all().size() + site.devices().size() > 256;
    co_return co_await fiber.compute(large, std::move(assemble));
}

}  // namespace signbus::api
