#include <algorithm>

#include "reading.hpp"
#include "signbus/modbus/rtu.hpp"

namespace signbus::config {
namespace {

constexpr std::size_t max_displays = 8192;

const drivers::Family* read_family(const Value& value) {
    return &drivers::families().at(read_choice(value, names_of(drivers::families())));
}

site::OnStop read_on_stop(const Value& value) {
    if (value.get<Object>() != nullptr) {
        return {site::OnStop::Kind::content, content::parse(value)};
    }
    try {
        return {static_cast<site::OnStop::Kind>(read_choice(value, {"withdraw", "keep"}))};
    } catch (const Error&) {
        throw Error("bad_value",
                    "must be withdraw, keep, or content such as {{text: \"----\"}}, not {}",
                    describe(value));
    }
}

/// The keys that every family has.
site::DisplayConfig read_common(Fields& fields) {
    site::DisplayConfig display;
    display.name = fields.read("name", read_name).value_or("");
    display.bus = fields.read("bus", read_name).value_or("");
    display.family = fields.read("driver", read_family).value_or(nullptr);
    display.poll = fields.duration("poll", 50ms, 24h).value_or(display.poll);
    display.timeout = fields.duration("timeout", 5ms, 1min);
    display.gap = fields.duration("gap", 0s, 5s).value_or(0s);
    display.lenient = fields.flag("lenient");
    display.groups = fields.read("groups", read_names).value_or(display.groups);
    display.slot = fields.integer("slot", 0, site::max_slot);
    display.unit = fields.integer("unit", 1, 254);
    display.idle = fields.read("idle", content::parse);
    display.on_stop = fields.read("on_stop", read_on_stop).value_or(display.on_stop);
    display.claim_ttl = fields.duration("claim_ttl", 1ms, 24h * 366);
    display.brightness = fields.read("brightness", drivers::read_brightness);
    fields.require({"name", "bus", "driver", "address"});
    return display;
}

/// None if it is missing or wrong.
std::optional<int> read_address(Fields& fields, const drivers::Family* family,
                                const site::BusConfig* line) {
    // The Modbus TCP guide gives a device that is reached directly the unit id 255, or 0.
    if (line != nullptr && !line->settings.paced) {
        return fields.integer("address", 0, 255);
    }
    return fields.integer("address", 1, family != nullptr ? family->max_address : 0xFFFF);
}

void read_own_serial(Fields& fields, site::DisplayConfig& display, const site::BusConfig* line) {
    const auto shared = line != nullptr ? line->settings.serial : bus::Serial{};
    const auto serial = read_serial(fields, shared);
    if (line == nullptr || serial == shared) {
        return;
    }
    display.serial = serial;
    if (line->port.kind != bus::PortConfig::Kind::serial) {
        fields.reject(serial.baud != shared.baud ? "baud" : "format",
                      fmt::format("the gateway can't change the serial settings of {}, so every "
                                  "device on it needs the bus's {}",
                                  line->port.name, describe(shared)));
    }
}

void check_serial(Fields& fields, const drivers::Family& family, const bus::Serial& serial,
                  const std::string& bus) {
    const auto reject = [&](const char* key, const std::string& what, const std::string& takes) {
        const bool own = fields.has(key);
        fields.reject(own ? key : "bus",
                      fmt::format("a {} display can't use {}{}; it takes {}", family.name, what,
                                  own ? "" : " of bus " + quote(bus), takes));
    };
    if (!family.runs_at(serial.baud)) {
        reject("baud", fmt::format("the {} baud", serial.baud), join_numbers(family.bauds));
    }
    if (!family.takes_format(serial)) {
        reject("format", "the format " + serial.format(),
               family.formats.empty() ? "8 data bits" : join(family.formats));
    }
}

void check_line(Fields& fields, const site::DisplayConfig& display, const site::BusConfig& line,
                const Config& config) {
    const auto& family = *display.family;
    check_serial(fields, family, display.serial_on(line), line.name);
    if (!line.settings.paced && (family.address_space != modbus::address_space ||
                                 !drivers::make_driver(family, {})->traits().answers)) {
        fields.reject("bus", fmt::format("a {} display doesn't speak Modbus, so it can't be "
                                         "reached by {}; use a serial port, tcp:// or listen://",
                                         family.name, line.port.name));
    }
    const auto& forwarding = config.site.forwarding;
    if (family.fears_address_zero && forwarding.broadcasts && forwarding.default_bus == line.name) {
        fields.warn("bus",
                    fmt::format("a broadcast could re-address it, so writes to unit 0 are refused "
                                "in spite of forward_broadcasts; move it off bus {} to allow them",
                                quote(line.name)));
    }
}

/// Reads the family's own keys, and checks the rest against what its driver can do.
void check_driver(Fields& fields, site::DisplayConfig& display, const bus::Serial& serial,
                  const Config& config, const Known& zones) {
    display.options = fields.unread();
    const auto driver = display.family->make({display.address, serial}, fields);
    fields.finish();
    check_zone_view(fields, display.view, *driver, config, zones);
    if (display.idle) {
        fields.read("idle", [&](const Value&) {
            driver->check(*display.idle);
            return true;
        });
    }
    if (display.on_stop.kind == site::OnStop::Kind::content) {
        fields.read("on_stop", [&](const Value&) {
            driver->check(display.on_stop.content);
            if (driver->animation(display.on_stop.content)) {
                throw Error("unsupported",
                            "it can't blink or move on this display, since the gateway would have "
                            "to play that");
            }
            return true;
        });
    }
    if (display.brightness && !driver->traits().dims) {
        fields.reject("brightness", fmt::format("the {} driver has no brightness; remove it",
                                                display.family->name));
    } else if (display.brightness == drivers::DisplaySettings::automatic &&
               !driver->traits().dims_itself) {
        fields.reject("brightness",
                      fmt::format("the {} driver has no automatic brightness; give 0 to 100",
                                  display.family->name));
    }
}

void check_clashes(Fields& fields, const site::DisplayConfig& display, bool has_address,
                   const Config& config, Uses& uses) {
    if (!display.name.empty()) {
        uses.claim(fields, "name", "the name " + quote(display.name), display.name);
    }
    if (display.slot) {
        uses.claim(fields, "slot", fmt::format("slot {}", *display.slot), display.name);
    }
    if (display.unit) {
        uses.claim(fields, "unit", fmt::format("unit {}", *display.unit), display.name);
    }
    if (display.unit == config.modbus.unit) {
        fields.reject("unit",
                      fmt::format("unit {} is the gateway's own (modbus_tcp.unit); choose another",
                                  *display.unit));
    }
    if (display.family == nullptr || !has_address || display.bus.empty()) {
        return;
    }
    const auto space = display.family->address_space;
    const bool is_modbus = space == modbus::address_space;
    uses.claim(fields, "address",
               fmt::format("{}address {} on bus {}", is_modbus ? "" : std::string(space) + " ",
                           display.address, quote(display.bus)),
               display.name);
    if (display.unit && !is_modbus) {
        fields.reject("unit", fmt::format("a {} display doesn't speak Modbus, so no unit can lead "
                                          "to it; give it a slot instead",
                                          display.family->name));
    }
}

/// What the families have to say about their places on the bus.
void add_warnings(Fields& file, const Config& config) {
    const auto& displays = config.site.displays;
    const auto& items = file.list("displays", max_displays);
    std::map<std::string_view, std::vector<drivers::Neighbour>> lines;
    for (const auto& display : displays) {
        if (display.family != nullptr) {
            lines[display.bus].push_back(
                {display.name, display.bus_address(), display.family, display.serial});
        }
    }
    for (std::size_t index = 0; index < displays.size(); ++index) {
        const auto& display = displays[index];
        const auto line = std::ranges::find(config.site.buses, display.bus, &site::BusConfig::name);
        if (display.family == nullptr || display.family->warning == nullptr ||
            line == config.site.buses.end()) {
            continue;
        }
        if (const auto warning = display.family->warning(
                {display.address, display.serial_on(*line)}, lines[display.bus]);
            !warning.empty()) {
            item_fields(file, items[index], "display").warn("bus", warning);
        }
    }
}

}  // namespace

void read_displays(Fields& file, Config& config) {
    Uses uses;
    const auto& buses = config.site.buses;
    const Known known_buses("bus", names_of(buses));
    const Known zones("zone", names_of(config.site.zones));
    for (const auto& item : file.list("displays", max_displays)) {
        auto fields = item_fields(file, item, "display");
        auto display = read_common(fields);
        display.view = read_zone_view(fields, zones);
        const auto line =
            display.bus.empty() ? std::nullopt : known_buses.find(fields, "bus", display.bus);
        const auto address = read_address(fields, display.family, line ? &buses[*line] : nullptr);
        display.address = address.value_or(0);
        read_own_serial(fields, display, line ? &buses[*line] : nullptr);
        if (display.family != nullptr) {
            if (line) {
                check_line(fields, display, buses[*line], config);
            }
            check_driver(fields, display, line ? display.serial_on(buses[*line]) : bus::Serial{},
                         config, zones);
        }
        check_clashes(fields, display, address.has_value(), config, uses);
        config.site.displays.push_back(std::move(display));
    }
    add_warnings(file, config);
}

}  // namespace signbus::config
