#include <algorithm>

#include "reading.hpp"

namespace signbus::config {
namespace {

constexpr std::size_t max_displays = 8192;

site::OnStop read_on_stop(const Value& value) {
    if (value.get<Object>() != nullptr) {
        return {site::OnStop::Kind::content, content::parse(value)};
    }
    try {
        return {static_cast<site::OnStop::Kind>(read_choice(value, {"withdraw", "keep"}))};
    } catch (const Error&) {
        throw Error(Reason::bad_value,
                    "must be withdraw, keep, or content such as {{text: \"----\"}}, not {}",
                    describe(value));
    }
}

/// Reads the keys that every display has, apart from the keys that it shares with devices.
void read_common(Fields& fields, site::DisplayConfig& display) {
    display.groups = fields.read("groups", read_names).value_or(display.groups);
    display.idle = fields.read("idle", content::parse);
    display.on_stop = fields.read("on_stop", read_on_stop).value_or(display.on_stop);
    display.claim_ttl = fields.duration("claim_ttl", 1ms, 24h * 366);
    display.brightness = fields.read("brightness", drivers::read_brightness);
}

/// Reads the family's own keys, and checks the rest against what its driver can do.
void check_driver(Fields& fields, site::DisplayConfig& display, const bus::Serial& serial,
                  const Config& config, const NameIndex& zones) {
    display.options = fields.unread();
    const auto renderer = display.family->make({display.address, serial}, fields)->renderer();
    fields.finish();
    try {
        // A profile's keys must not make it impossible to blank the display.
        if (profiles::profile_of(*display.family) != nullptr) {
            renderer->check({});
        }
    } catch (const Error& error) {
        fields.reject(fields.has("color") ? "color" : "driver", error.what());
    }
    check_zone_view(fields, display.view, *renderer, config, zones);
    if (display.idle) {
        fields.read("idle", [&](const Value&) {
            renderer->check(*display.idle);
            return true;
        });
    }
    if (display.on_stop.kind == site::OnStop::Kind::content) {
        fields.read("on_stop", [&](const Value&) {
            renderer->check(display.on_stop.content);
            if (display.on_stop.content.parts().size() > 1) {
                throw Error(Reason::unsupported,
                            "it can't have pages, which only the gateway turns");
            }
            if (renderer->animation(*display.on_stop.content.parts().front())) {
                throw Error(Reason::unsupported,
                            "it can't blink or move on this display, since the gateway would have "
                            "to play that");
            }
            return true;
        });
    }
    if (display.brightness && !renderer->traits().dims) {
        fields.reject("brightness", fmt::format("the {} driver has no brightness; remove it",
                                                display.family->name));
    } else if (display.brightness == drivers::DisplaySettings::automatic &&
               !renderer->traits().dims_itself) {
        fields.reject("brightness",
                      fmt::format("the {} driver has no automatic brightness; give 0 to 100",
                                  display.family->name));
    }
}

/// Reports each family's errors and warnings about the other devices on its bus.
void check_neighbours(Fields& file, const Config& config) {
    const auto& displays = config.site.displays;
    const auto& items = file.list("displays", max_displays);
    std::map<std::string_view, std::vector<drivers::Neighbour>> lines;
    const auto add = [&](const site::StationConfig& station) {
        if (station.family) {
            lines[station.bus].push_back(
                {station.name, station.bus_address(), station.family.get(), station.serial});
        }
    };
    std::ranges::for_each(displays, add);
    std::ranges::for_each(config.site.devices, add);
    for (std::size_t index = 0; index < displays.size(); ++index) {
        const auto& display = displays[index];
        const auto line = std::ranges::find(config.site.buses, display.bus, &site::BusConfig::name);
        if (!display.family || line == config.site.buses.end()) {
            continue;
        }
        const auto ask = [&](const drivers::Family::PlacementCheck& check) {
            return check ? check({display.address, display.serial_on(*line)}, lines[display.bus])
                         : "";
        };
        if (const auto conflict = ask(display.family->conflict); !conflict.empty()) {
            item_fields(file, items[index], "display").reject("address", conflict);
        } else if (const auto warning = ask(display.family->warning); !warning.empty()) {
            item_fields(file, items[index], "display").warn("bus", warning);
        }
    }
}

}  // namespace

void read_displays(Fields& file, Config& config, StationReader& stations,
                   const PointIndex& points) {
    UniqueValues slots;
    const NameIndex zones("zone", names_of(config.site.zones));
    for (const auto& item : file.list("displays", max_displays)) {
        auto fields = item_fields(file, item, "display");
        site::DisplayConfig display;
        display.family = stations.read_driver(fields, true);
        const auto serial = stations.read(fields, display);
        read_common(fields, display);
        display.view = read_zone_view(fields, zones, points);
        if (display.family) {
            check_driver(fields, display, serial, config, zones);
        }
        if (display.slot) {
            slots.claim(fields, "slot", fmt::format("slot {}", *display.slot), display.name);
        }
        config.site.displays.push_back(std::move(display));
    }
    check_neighbours(file, config);
}

}  // namespace signbus::config
