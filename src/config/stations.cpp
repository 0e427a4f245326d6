// The keys that displays and devices share.
#include <algorithm>

#include "reading.hpp"
#include "signbus/modbus/rtu.hpp"

namespace signbus::config {
namespace {

/// Returns nothing if the address is missing or wrong.
std::optional<int> read_address(Fields& fields, const drivers::Family* family,
                                const site::BusConfig* line) {
    // The Modbus TCP guide gives a device that is reached directly the unit id 255, or 0.
    if (line != nullptr && !line->settings.has_line_timing) {
        return fields.integer("address", 0, 255);
    }
    return family != nullptr ? fields.integer("address", family->min_address, family->max_address)
                             : fields.integer("address", 0, 0xFFFF);
}

void read_own_serial(Fields& fields, site::StationConfig& station, const site::BusConfig* line) {
    const auto shared = line != nullptr ? line->settings.serial : bus::Serial{};
    const auto serial = read_serial(fields, shared);
    if (line == nullptr || serial == shared) {
        return;
    }
    station.serial = serial;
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

void check_line(Fields& fields, const site::StationConfig& station, const site::BusConfig& line,
                const Config& config) {
    const auto& family = *station.family;
    check_serial(fields, family, station.serial_on(line), line.name);
    if (!line.settings.has_line_timing &&
        (family.address_space != modbus::address_space ||
         !drivers::make_driver(family, {})->line_traits().answers)) {
        fields.reject("bus", fmt::format("a {} display doesn't speak Modbus, so it can't be "
                                         "reached by {}; use a serial port, tcp:// or listen://",
                                         family.name, line.port.name));
    }
    const auto& forwarding = config.site.forwarding;
    if (!family.modbus_functions.empty() && forwarding.default_bus == line.name) {
        fields.warn("bus", fmt::format("its frames pass for Modbus, so make sure that no unlisted "
                                       "device on the default_bus has or obeys address {}",
                                       station.address));
    }
    if (family.harmed_by_address_zero && forwarding.broadcasts &&
        forwarding.default_bus == line.name) {
        fields.warn("bus",
                    fmt::format("a broadcast could re-address it, so writes to unit 0 are refused "
                                "in spite of forward_broadcasts; move it off bus {} to allow them",
                                quote(line.name)));
    }
}

void check_clashes(Fields& fields, const site::StationConfig& station, bool has_address,
                   const Config& config, UniqueValues& uses) {
    if (!station.name.empty()) {
        uses.claim(fields, "name", "the name " + quote(station.name), station.name);
    }
    if (station.unit) {
        uses.claim(fields, "unit", fmt::format("unit {}", *station.unit), station.name);
    }
    if (station.unit == config.modbus.unit) {
        fields.reject("unit",
                      fmt::format("unit {} is the gateway's own (modbus_tcp.unit); choose another",
                                  *station.unit));
    }
    if (!station.family || !has_address || station.bus.empty()) {
        return;
    }
    const auto space = station.family->address_space;
    const bool is_modbus = space == modbus::address_space;
    uses.claim(fields, "address",
               fmt::format("{}address {} on bus {}", is_modbus ? "" : std::string(space) + " ",
                           station.address, quote(station.bus)),
               station.name);
    if (station.unit && !is_modbus) {
        fields.reject("unit", fmt::format("a {} display doesn't speak Modbus, so no unit can lead "
                                          "to it; give it a slot instead",
                                          station.family->name));
    }
}

}  // namespace

StationReader::StationReader(const Config& config, profiles::Catalogue& catalogue)
    : config_(config), catalogue_(catalogue), buses_("bus", names_of(config.site.buses)) {}

Shared<drivers::Family> StationReader::read_driver(Fields& fields, bool for_display) {
    const auto read = [&](const Value& name) {
        auto family = catalogue_.find(name);
        const auto* profile = profiles::profile_of(*family);
        const bool is_module = profile != nullptr && profile->is_module();
        if (is_module == for_display && (profile != nullptr || family->name != "modbus")) {
            throw Error(Reason::bad_value, "{} is for {}; list this one there", family->name,
                        quote(is_module ? "devices" : "displays"));
        }
        return family;
    };
    return fields.read("driver", read).value_or(Shared<drivers::Family>());
}

bus::Serial StationReader::read(Fields& fields, site::StationConfig& station) {
    station.name = fields.read("name", read_name).value_or("");
    station.bus = fields.read("bus", read_name).value_or("");
    station.poll = fields.duration("poll", 50ms, 24h).value_or(station.poll);
    station.timeout = fields.duration("timeout", 5ms, 1min);
    station.gap = fields.duration("gap", 0s, 5s).value_or(0s);
    station.lenient = fields.flag("lenient");
    station.slot = fields.integer("slot", 0, site::max_slot);
    station.unit = fields.integer("unit", 1, 254);
    const auto place = station.bus.empty() ? std::nullopt : buses_.find(fields, "bus", station.bus);
    const auto* line = place ? &config_.site.buses[*place] : nullptr;
    const auto address = read_address(fields, station.family.get(), line);
    station.address = address.value_or(0);
    read_own_serial(fields, station, line);
    fields.require({"name", "bus", "driver", "address"});
    if (station.family && line != nullptr) {
        check_line(fields, station, *line, config_);
    }
    check_clashes(fields, station, address.has_value(), config_, uses_);
    return line != nullptr ? station.serial_on(*line) : bus::Serial{};
}

}  // namespace signbus::config
