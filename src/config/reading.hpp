#pragma once

#include <map>
#include <set>

#include "signbus/config/config.hpp"
#include "signbus/profiles/catalogue.hpp"

/// The readers of the file's sections, and what they share.
namespace signbus::config {

/// Remembers who first used each name or number, so that a second use can point to the first.
class UniqueValues {
public:
    /// `what` reads like `address 1 on bus "ramp"`.
    void claim(Fields& fields, std::string_view key, const std::string& what,
               const std::string& user);

private:
    std::map<std::string, std::pair<std::string, int>> first_;
};

/// One name, or a list of them without repeats.
std::vector<std::string> read_names(const Value& value);
/// A path that isn't absolute starts from the config file's folder.
std::string read_path(const Config& config, const Value& value);
/// The text in the file at that path, without the white space around it.
std::string read_secret(const Config& config, const Value& value);
/// A reader for one item of a list, whose messages start with its kind and name.
Fields item_fields(const Fields& file, const Value& item, std::string_view kind);

template <class Configs>
Names names_of(const Configs& configs) {
    Names names;
    for (const auto& config : configs) {
        names.emplace_back(config.name);
    }
    return names;
}

/// The names of all things of one kind, which must outlive it.
class NameIndex {
public:
    NameIndex(std::string_view kind, Names names);

    /// Where `name` comes among them; if nowhere, reports that under `key`.
    std::optional<std::size_t> find(Fields& fields, std::string_view key,
                                    const std::string& name) const;
    bool has(std::string_view name) const { return places_.contains(name); }
    /// `name` must be among them.
    std::size_t at(std::string_view name) const { return places_.at(name); }

private:
    std::string_view kind_;
    Names names_;
    std::map<std::string_view, std::size_t> places_;
};

/// Reads the keys that displays and devices share, and finds clashes among them all.
class StationReader {
public:
    /// The config has its buses and listeners.
    StationReader(const Config& config, profiles::Catalogue& catalogue);
    /// Null if `driver` is missing or wrong.
    Shared<drivers::Family> read_driver(Fields& fields, bool for_display);
    /// The station has its family, if that is known. Gives the serial settings that it will have.
    bus::Serial read(Fields& fields, site::StationConfig& station);

private:
    const Config& config_;
    profiles::Catalogue& catalogue_;
    NameIndex buses_;
    UniqueValues uses_;
};

/// The points of the config's devices, by names such as "gate.cars-in".
class PointIndex {
public:
    struct Found {
        site::PointRef ref;
        const site::DeviceConfig* device = nullptr;
        const points::Point* point = nullptr;
    };

    explicit PointIndex(const Config& config);
    std::optional<Found> find(const std::string& name) const;
    /// Throws Error.
    Found at(const std::string& name) const;

private:
    const std::vector<site::DeviceConfig>& devices_;
    std::map<std::string, std::pair<std::size_t, int>> places_;
};

// In the order in which they must be called.
void read_buses(Fields& file, Config& config);
void read_listeners(Fields& file, Config& config);
void read_devices(Fields& file, Config& config, StationReader& stations);
void read_zones(Fields& file, Config& config, const PointIndex& points);
void read_displays(Fields& file, Config& config, StationReader& stations, const PointIndex& points);
void read_dimming(Fields& file, Config& config);
void read_messages(Fields& file, Config& config);
void read_mqtt(Fields& file, Config& config);
void read_hooks(Fields& file, Config& config);

/// The keys of a listen:// port, which must go with those of the buses before it.
void read_dial_in(Fields& fields, bus::PortConfig& port,
                  const std::vector<site::BusConfig>& earlier);
/// Whether only one of the two can be listened at.
bool overlaps(const net::Endpoint& one, const net::Endpoint& other);
/// One network or a list of them, as written.
std::vector<std::string> read_networks(const Value& value);
/// The settings, with what the keys `baud` and `format` change.
bus::Serial read_serial(Fields& fields, bus::Serial serial);
/// The displays that a section picks with its keys `displays` and `groups`.
std::set<std::string> read_display_choice(Fields& section, const Config& config);
std::string host_name();
/// The keys that say where a count stands in someone else's JSON.
api::CountFields read_count_fields(Fields& fields);
/// Whether the zone can be given counts. With a `sender`, such as "the broker", it should also go
/// stale without them.
void check_source_zone(Fields& fields, const std::string& name, const Config& config,
                       const NameIndex& zones, std::string_view sender);

void read_zone_source(Fields& zone_fields, site::ZoneConfig& zone, const PointIndex& known);
void read_zone_reset(Fields& zone_fields, site::ZoneConfig& zone);
/// The keys with which a display follows zones and points.
site::ZoneViewConfig read_zone_view(Fields& display, const NameIndex& zones,
                                    const PointIndex& points);
/// Proves that the display can show every state of its zones.
void check_zone_view(Fields& display, const site::ZoneViewConfig& view,
                     const drivers::Renderer& renderer, const Config& config,
                     const NameIndex& zones);

}  // namespace signbus::config
