#include <algorithm>
#include <cmath>

#include "reading.hpp"
#include "signbus/points/plan.hpp"

namespace signbus::config {
namespace {

constexpr std::size_t max_devices = 4096;
constexpr int max_device_values = 2048;
/// Above this share of the line, content and retries will make polls miss their periods.
constexpr double full_line = 0.9;

/// As many as the number has, up to six.
int decimals_in(double number) {
    int decimals = 0;
    for (; decimals < 6 && std::abs(number - std::round(number)) > 1e-9; number *= 10) {
        ++decimals;
    }
    return decimals;
}

void refuse_keys(Fields& fields, const Names& keys, std::string_view why) {
    for (const auto key : keys) {
        if (fields.has(key)) {
            fields.reject(key, fmt::format("{} has no meaning for {}; remove it", key, why));
        }
    }
}

points::Point read_point(Fields& fields) {
    using points::Type;
    const Names orders{"high-first", "low-first"};
    points::Point point{fields.read("name", read_name).value_or("")};
    point.table =
        fields.choice<points::Table>("table", points::table_names()).value_or(point.table);
    point.first = fields.integer("register", 0, 0xFFFF).value_or(0);
    point.type = fields.choice<Type>("type", points::type_names()).value_or(point.type);
    point.count = fields.integer("count", 1, 1024);
    point.bit = fields.integer("bit", 0, 15);
    point.low_word_first = fields.choice("word_order", orders) == 1;
    point.low_byte_first = fields.choice("byte_order", orders) == 1;
    point.scale = fields.number("scale", -1e9, 1e9).value_or(1);
    point.offset = fields.number("offset", -1e12, 1e12).value_or(0);
    point.decimals = fields.integer("decimals", 0, 6)
                         .value_or(std::max({decimals_in(point.scale), decimals_in(point.offset),
                                             point.type == Type::real ? 1 : 0}));
    point.every = fields.duration("every", 10ms, 24h).value_or(point.every);
    point.slot = fields.integer("slot", 0, site::max_point_slot + 1 - std::min(point.size(), 1000));
    fields.require({"name", "register"});
    if (holds_bits(point.table)) {
        refuse_keys(fields, {"type", "bit", "word_order", "byte_order", "scale", "offset"},
                    "a coil or a discrete input");
        point.type = Type::u16;
        point.bit.reset();
    } else if (point.bit) {
        refuse_keys(fields, {"word_order", "scale", "offset"}, "a bit");
        if (point.width() > 1) {
            fields.reject("bit", "a bit is of one register; name that one, and remove the type");
        }
    }
    if (point.name.find('.') != std::string::npos) {
        fields.reject("name",
                      "a point's name can't hold a dot, which is what joins it to its device's");
    }
    if (point.scale == 0) {
        fields.reject("scale", "a scale of 0 would make every value the same");
    }
    if (point.range().end() > 0x10000 || (point.slot && *point.slot + point.size() > 1000)) {
        fields.reject("register", "it runs past the last register or slot");
    }
    fields.finish();
    return point;
}

void read_points(Fields& fields, site::DeviceConfig& device, Uses& slots) {
    Uses names;
    int values = 0;
    for (const auto& item : fields.list("points", max_device_values)) {
        auto keys = item_fields(fields, item, "point");
        const auto& point = device.points.emplace_back(read_point(keys));
        names.claim(keys, "name", "the name " + quote(point.name), point.name);
        for (int index = 0; point.slot && index < point.size(); ++index) {
            slots.claim(keys, "slot", fmt::format("point slot {}", *point.slot + index),
                        device.name + "." + point.name);
        }
        values += point.size();
    }
    if (values > max_device_values) {
        fields.reject("points",
                      fmt::format("a device may have at most {} values", max_device_values));
        device.points.clear();
    }
    if (const auto name = fields.read("uptime", read_name)) {
        const auto number = Known("point", names_of(device.points)).find(fields, "uptime", *name);
        device.uptime = number ? std::optional(static_cast<int>(*number)) : std::nullopt;
    }
    // What the device is known to have makes the best probe.
    if (!device.points.empty()) {
        const auto& point = device.points.front();
        device.options = Object{{"probe_register", point.first},
                                {"probe_function", int{function_for(point.table)}}};
    }
}

void warn_of_full_lines(Fields& file, const Config& config) {
    const auto& buses = config.site.buses;
    std::map<std::string_view, double> loads;
    for (const auto& device : config.site.devices) {
        const auto line = std::ranges::find(buses, device.bus, &site::BusConfig::name);
        if (line == buses.end()) {
            continue;
        }
        const auto spans = points::spans_of(device.points);
        const auto costs =
            points::Costs::on(line->settings, device.serial_on(*line), device.gap, 0s);
        for (const auto& read : plan_reads(spans, costs, std::vector<bool>(spans.size()))) {
            loads[device.bus] += read.load(costs);
        }
    }
    for (const auto& item : file.list("buses", SIZE_MAX)) {
        const auto load = loads.find(trim(item["name"].text()));
        if (load != loads.end() && load->second > full_line) {
            item_fields(file, item, "bus")
                .warn("name",
                      fmt::format("its points need at least {:.0f}% of the line, so periods "
                                  "will be missed; lengthen \"every\", raise the baud rate, "
                                  "or split the bus",
                                  load->second * 100));
        }
    }
}

}  // namespace

void read_devices(Fields& file, Config& config, StationReader& stations) {
    const auto& families = drivers::families();
    Uses slots;
    for (const auto& item : file.list("devices", max_devices)) {
        auto fields = item_fields(file, item, "device");
        site::DeviceConfig device;
        fields.choice("driver", {"modbus"});
        device.family = &*std::ranges::find(families, "modbus", &drivers::Family::name);
        stations.read(fields, device);
        device.max_age = fields.duration("max_age", 1ms, 24h);
        read_points(fields, device, slots);
        fields.finish();
        if (device.slot) {
            slots.claim(fields, "slot", fmt::format("device slot {}", *device.slot), device.name);
        }
        config.site.devices.push_back(std::move(device));
    }
    warn_of_full_lines(file, config);
}

KnownPoints::KnownPoints(const Config& config) : devices_(config.site.devices) {
    for (std::size_t device = 0; device < devices_.size(); ++device) {
        for (int number = 0; const auto& point : devices_[device].points) {
            places_.try_emplace(devices_[device].name + "." + point.name, device, number++);
        }
    }
}

std::optional<KnownPoints::Found> KnownPoints::find(const std::string& name) const {
    const auto place = places_.find(name);
    if (place == places_.end()) {
        return std::nullopt;
    }
    const auto& device = devices_[place->second.first];
    const int number = place->second.second;
    return Found{{device.name, number, name}, &device, &device.points[number]};
}

KnownPoints::Found KnownPoints::at(const std::string& name) const {
    if (const auto found = find(name)) {
        return *found;
    }
    Names names;
    for (const auto& [known, place] : places_) {
        names.emplace_back(known);
    }
    throw Error("bad_value", "must name a point as DEVICE.POINT, and there is no {}{}", quote(name),
                suggestion(name, names));
}

}  // namespace signbus::config
