#include <algorithm>

#include "reading.hpp"
#include "signbus/points/plan.hpp"

namespace signbus::config {
namespace {

constexpr std::size_t max_devices = 4096;
constexpr int max_device_values = 2048;
/// Above this share of the line, content and retries will make polls miss their periods.
constexpr double full_line = 0.9;

/// Returns the profile's points with the config's changes, followed by the points that only the
/// config has.
List merge_points(const List& given, const profiles::Profile* profile, int line) {
    List all = profile != nullptr ? profile->points : List{};
    // A clash must be reported at a line of the config, not of the profile.
    for (auto& point : all) {
        point.set_line(line);
        for (auto& member : *point.get<Object>()) {
            member.value.set_line(line);
        }
    }
    const auto from_profile = std::ssize(all);
    for (const auto& item : given) {
        const auto known =
            std::find_if(all.begin(), all.begin() + from_profile,
                         [&](const Value& point) { return point["name"] == item["name"]; });
        if (known == all.begin() + from_profile) {
            all.push_back(item);
            continue;
        }
        for (const auto& [key, value] : item.members()) {
            known->set(key, value);
        }
    }
    return all;
}

bool is_from_profile(const Value& item, const profiles::Profile* profile) {
    return profile != nullptr && std::ranges::any_of(profile->points, [&](const Value& point) {
               return point["register"] == item["register"];
           });
}

/// Many manuals put a digit for the table before a number that counts from 1, so that 40061 and
/// 400061 both mean holding register 60.
void warn_of_manual_number(Fields& keys, const points::Point& point) {
    using points::Table;
    const int digit = point.first / 10'000;
    const int address = (point.first % 10'000) - 1;
    const bool bits = holds_bits(point.table);
    if (address < 0 || (bits ? digit != 1 : digit != 3 && digit != 4)) {
        return;
    }
    const auto registers = digit == 3 ? Table::input : Table::holding;
    keys.warn("register", points::manual_number_advice(
                              point.first, bits ? Table::discrete : registers, address) +
                              fmt::format(R"(; if the address is really {}, write it as "0x{:X}")",
                                          point.first, point.first));
}

void read_points(Fields& fields, site::DeviceConfig& device, UniqueValues& slots) {
    const auto* profile = device.family ? profiles::profile_of(*device.family) : nullptr;
    UniqueValues names;
    int values = 0;
    for (const auto& item :
         merge_points(fields.list("points", max_device_values), profile, fields.line("driver"))) {
        auto keys = item_fields(fields, item, "point");
        const auto& point = device.points.emplace_back(points::read_point(keys));
        if (!item["register"].text().starts_with("0x") && !is_from_profile(item, profile)) {
            warn_of_manual_number(keys, point);
        }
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
    if (const auto name =
            fields.read("uptime", read_name).value_or(profile != nullptr ? profile->uptime : "");
        !name.empty()) {
        const auto number =
            NameIndex("point", names_of(device.points)).find(fields, "uptime", name);
        device.uptime = number ? std::optional(static_cast<int>(*number)) : std::nullopt;
    }
    // The first point makes the best probe, because the device is known to have that register.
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
        for (const auto& read :
             plan_reads(spans, costs, std::vector<bool>(spans.size()), device.max_gap)) {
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
    UniqueValues slots;
    for (const auto& item : file.list("devices", max_devices)) {
        auto fields = item_fields(file, item, "device");
        site::DeviceConfig device;
        device.family = stations.read_driver(fields, false);
        stations.read(fields, device);
        device.max_age = fields.duration("max_age", 1ms, 24h);
        device.max_gap = fields.integer("max_gap", 0, modbus::max_read_bits);
        read_points(fields, device, slots);
        fields.finish();
        if (device.slot) {
            slots.claim(fields, "slot", fmt::format("device slot {}", *device.slot), device.name);
        }
        config.site.devices.push_back(std::move(device));
    }
    warn_of_full_lines(file, config);
}

PointIndex::PointIndex(const Config& config)
    : buses_(config.site.buses), devices_(config.site.devices) {
    for (std::size_t device = 0; device < devices_.size(); ++device) {
        for (int number = 0; const auto& point : devices_[device].points) {
            places_.try_emplace(devices_[device].name + "." + point.name, device, number++);
        }
    }
}

std::optional<PointIndex::Found> PointIndex::find(const std::string& name) const {
    const auto place = places_.find(name);
    if (place == places_.end()) {
        return std::nullopt;
    }
    const auto& device = devices_[place->second.first];
    const int number = place->second.second;
    const auto bus = std::ranges::find(buses_, device.bus, &site::BusConfig::name);
    return Found{{device.name, number, name},
                 &device,
                 &device.points[number],
                 bus != buses_.end() ? &*bus : nullptr};
}

PointIndex::Found PointIndex::at(const std::string& name) const {
    if (const auto found = find(name)) {
        return *found;
    }
    Names names;
    for (const auto& [known, place] : places_) {
        names.emplace_back(known);
    }
    throw Error(Reason::bad_value, "must name a point as DEVICE.POINT, and there is no {}{}",
                quote(name), suggestion(name, names));
}

}  // namespace signbus::config
