#include <algorithm>

#include "reading.hpp"

namespace signbus::config {
namespace {

using SourceKind = site::ZoneSource::Kind;
using Found = PointIndex::Found;

constexpr std::size_t max_counters = 32;
/// This is longer than a person takes to walk under the sensor.
constexpr Duration distance_sensor_hold = 3s;

std::vector<Found> read_point_list(Fields& fields, std::string_view key, const PointIndex& known) {
    const auto read = [&](const Value& value) {
        const auto is_one = value.get<std::string>() != nullptr;
        std::vector<Found> all;
        std::set<std::string> seen;
        for (const auto& item : is_one ? List{value} : read_list(value, 4096)) {
            all.push_back(known.at(std::string(trim(item.text()))));
            if (!seen.insert(all.back().ref.name).second) {
                throw Error(Reason::bad_value, "has {} twice", quote(item.text()));
            }
        }
        return all;
    };
    return fields.read(key, read).value_or(std::vector<Found>{});
}

site::CarCounter counter_for(Fields& fields, std::string_view key, const Found& found) {
    const auto& [ref, device, point, bus] = found;
    if (point->is_bits() || point->count || point->is_real() || point->scale != 1 ||
        point->offset != 0) {
        fields.reject(key,
                      fmt::format("{} must be one whole number with no scale or offset, to be a "
                                  "counter. Count pulses in the module: a poll would miss some",
                                  ref.name));
    }
    const auto on_line = fmt::format(
        "{} {} {} {}{}{}", device->address,
        points::table_names()[static_cast<std::size_t>(point->table)], point->first,
        points::type_names()[static_cast<std::size_t>(point->type)],
        point->low_word_first ? " low word" : "", point->low_byte_first ? " low byte" : "");
    site::CarCounter counter{ref, key == "exits", device->bus + " " + on_line};
    if (bus != nullptr) {
        // After a start, the first reading waits for late replies and for two line checks.
        constexpr int exchanges = 8;
        counter.wiring = bus->port.identity() + " " + on_line;
        counter.read_wait = std::clamp(device->timeout.value_or(bus->settings.timeout) * exchanges,
                                       counter.read_wait, site::longest_read_wait);
    }
    if (device->uptime) {
        counter.uptime = {device->name, *device->uptime};
    }
    return counter;
}

void read_counters(Fields& fields, site::ZoneSource& source, const PointIndex& known) {
    for (const std::string_view key : {"entries", "exits"}) {
        for (const auto& found : read_point_list(fields, key, known)) {
            auto counter = counter_for(fields, key, found);
            if (std::ranges::count(source.counters, counter.place, &site::CarCounter::place) > 0) {
                fields.reject(key,
                              fmt::format("{} is a counter of this zone already", found.ref.name));
            }
            source.counters.push_back(std::move(counter));
        }
    }
    source.max_step = fields.integer("max_step", 1, 30'000);
    if (source.counters.size() > max_counters) {
        fields.reject("entries", fmt::format("a zone may have at most {} counters", max_counters));
    }
}

void read_bays(Fields& fields, site::ZoneConfig& zone, const PointIndex& known) {
    auto& source = zone.source;
    source.threshold = fields.number("threshold", 0, 1e9);
    source.inverted = fields.flag("inverted").value_or(false);
    source.hold =
        fields.duration("hold", 0s, 1h).value_or(source.threshold ? distance_sensor_hold : 0s);
    source.lost_bays =
        fields.choice<site::ZoneSource::LostBays>("lost_bays", {"taken", "free", "unknown"})
            .value_or(source.lost_bays);
    int bays = 0;
    for (const auto& [ref, device, point, bus] : read_point_list(fields, "bays", known)) {
        source.points.push_back(ref);
        bays += point->size();
        if (source.threshold && point->is_bits()) {
            fields.reject("threshold", fmt::format("{} is bits, which have no distance", ref.name));
        }
    }
    if (source.threshold && source.inverted) {
        fields.reject("inverted",
                      "inverted is for bits; a bay is taken when its distance is short");
    }
    if (bays > 0 && zone.capacity > 0 && bays != zone.capacity) {
        fields.warn("bays",
                    fmt::format("there are {} bays for a capacity of {}; {}", bays, zone.capacity,
                                bays < zone.capacity
                                    ? "spaces with no sensor always count as free"
                                    : "that is too many, so the zone is full while some bays are "
                                      "free; raise the capacity, or list fewer bays"));
    }
}

}  // namespace

void read_zone_source(Fields& zone_fields, site::ZoneConfig& zone, const PointIndex& known) {
    const Value* given = zone_fields.find("source");
    if (given == nullptr) {
        return;
    }
    auto fields = zone_fields.nested(*given, "source");
    auto& source = zone.source;
    const std::array<std::pair<SourceKind, bool>, 4> kinds{
        {{SourceKind::free, fields.has("free")},
         {SourceKind::occupied, fields.has("occupied")},
         {SourceKind::counters, std::max(fields.has("entries"), fields.has("exits"))},
         {SourceKind::bays, fields.has("bays")}}};
    const auto is_given = [](const auto& kind) { return kind.second; };
    if (std::ranges::count_if(kinds, is_given) != 1 || !zone.sum.empty()) {
        zone_fields.reject("source",
                           zone.sum.empty()
                               ? "source needs one of: free, occupied, entries and exits, or bays"
                               : "a sum has no source; give one to each of its parts");
        return;
    }
    source.kind = std::ranges::find_if(kinds, is_given)->first;
    if (source.kind == SourceKind::counters) {
        read_counters(fields, source, known);
    } else if (source.kind == SourceKind::bays) {
        read_bays(fields, zone, known);
    } else {
        const auto* key = source.kind == SourceKind::free ? "free" : "occupied";
        for (const auto& found : read_point_list(fields, key, known)) {
            source.points.push_back(found.ref);
            if (found.point->count || source.points.size() > 1) {
                fields.reject(key, fmt::format("{} needs one point with one value", key));
            }
        }
    }
    const auto is_empty_list = [](const Member& one) { return one.value == Value(List{}); };
    if (std::ranges::all_of(given->members(), is_empty_list) ||
        (source.points.empty() && source.counters.empty() &&
         std::ranges::any_of(given->members(), is_empty_list))) {
        zone_fields.reject("source", "source names no point");
    }
    fields.finish();
}

void read_zone_reset(Fields& zone_fields, site::ZoneConfig& zone) {
    const Value* given = zone_fields.find("reset");
    if (given == nullptr) {
        return;
    }
    const auto read_minute = [](const Value& value) {
        try {
            return site::read_time_of_day(value.text()) % (24 * 60);
        } catch (const Error&) {
            throw Error(Reason::bad_value, R"(must be a time of day such as "04:00", not {})",
                        describe(value));
        }
    };
    auto fields = zone_fields.nested(*given, "reset");
    zone.reset = {fields.read("at", read_minute).value_or(0),
                  fields.integer("occupied", 0, std::max(zone.capacity, 1)).value_or(0)};
    fields.require({"at"});
    fields.finish();
    if (!zone.sum.empty() || zone.source.is_live()) {
        zone_fields.reject("reset", "this zone has no count of its own to reset");
    }
}

}  // namespace signbus::config
