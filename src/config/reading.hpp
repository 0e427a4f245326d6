#pragma once

#include <map>
#include <set>

#include "signbus/config/config.hpp"
#include "signbus/profiles/catalogue.hpp"

/// The readers of the config file's sections, and the helpers that they share.
namespace signbus::config {

/// Remembers who first used each name or number, so that a second use can point to the first.
class UniqueValues {
public:
    /// Records that `user` uses `what`, or reports a mistake at the key if `what` is already used.
    /// An example of `what` is `address 1 on bus "ramp"`.
    void claim(Fields& fields, std::string_view key, const std::string& what,
               const std::string& user);

private:
    std::map<std::string, std::pair<std::string, int>> first_;
};

/// Reads one name, or a list of names without repeats.
std::vector<std::string> read_names(const Value& value);
/// Reads a path. A relative path starts from the config file's folder.
std::string read_path(const Config& config, const Value& value);
/// Returns the text of the file that the value names, without the white space around it.
std::string read_secret(const Config& config, const Value& value);
/// Returns a reader for one item of a list. Its messages start with the item's kind and name.
Fields item_fields(const Fields& file, const Value& item, std::string_view kind);

template <class Configs>
Names names_of(const Configs& configs) {
    Names names;
    for (const auto& config : configs) {
        names.emplace_back(config.name);
    }
    return names;
}

/// Looks up the names of all things of one kind, such as zones. The texts of the names must outlive
/// the index.
class NameIndex {
public:
    NameIndex(std::string_view kind, Names names);

    /// Returns the position of the name. If there is no such name, it reports a mistake at the key.
    std::optional<std::size_t> find(Fields& fields, std::string_view key,
                                    const std::string& name) const;
    bool has(std::string_view name) const { return places_.contains(name); }
    /// Returns the position of a name that is known to exist.
    std::size_t at(std::string_view name) const { return places_.at(name); }

private:
    std::string_view kind_;
    Names names_;
    std::map<std::string_view, std::size_t> places_;
};

/// Reads the keys that displays and devices share, and finds clashes of names, units and addresses.
class StationReader {
public:
    /// The config's buses and listeners must already have been read.
    StationReader(const Config& config, profiles::Catalogue& catalogue);
    /// Returns null if the key `driver` is missing or wrong.
    Shared<drivers::Family> read_driver(Fields& fields, bool for_display);
    /// Fills in the station, and returns the serial settings that it will use. The caller must
    /// first set the station's family, if the family is known.
    bus::Serial read(Fields& fields, site::StationConfig& station);

private:
    const Config& config_;
    profiles::Catalogue& catalogue_;
    NameIndex buses_;
    UniqueValues uses_;
};

/// Looks up the points of the config's devices, by names such as "gate.cars-in".
class PointIndex {
public:
    struct Found {
        site::PointRef ref;
        const site::DeviceConfig* device = nullptr;
        const points::Point* point = nullptr;
        /// It is null if the device names a bus that does not exist.
        const site::BusConfig* bus = nullptr;
    };

    explicit PointIndex(const Config& config);
    std::optional<Found> find(const std::string& name) const;
    /// Throws Error if there is no such point.
    Found at(const std::string& name) const;

private:
    const std::vector<site::BusConfig>& buses_;
    const std::vector<site::DeviceConfig>& devices_;
    std::map<std::string, std::pair<std::size_t, int>> places_;
};

// The section readers must be called in this order.
void read_buses(Fields& file, Config& config);
void read_listeners(Fields& file, Config& config);
void read_devices(Fields& file, Config& config, StationReader& stations);
void read_zones(Fields& file, Config& config, const PointIndex& points);
void read_displays(Fields& file, Config& config, StationReader& stations, const PointIndex& points);
void read_dimming(Fields& file, Config& config);
void read_messages(Fields& file, Config& config);
void read_mqtt(Fields& file, Config& config);
void read_hooks(Fields& file, Config& config);

/// Reads the keys of a listen:// port, and checks them against the buses that come earlier in the
/// file.
void read_dial_in(Fields& fields, bus::PortConfig& port,
                  const std::vector<site::BusConfig>& earlier);
/// Tells whether a listener at one endpoint would keep a listener from using the other.
bool overlaps(const net::Endpoint& one, const net::Endpoint& other);
/// Reads one network or a list of networks, and returns them as they are written.
std::vector<std::string> read_networks(const Value& value);
/// Returns the serial settings with the changes that the keys `baud` and `format` make.
bus::Serial read_serial(Fields& fields, bus::Serial serial);
/// Returns the names of the displays that a section selects with its keys `displays` and `groups`.
std::set<std::string> read_display_choice(Fields& section, const Config& config);
std::string host_name();

enum class FeedKind { hook, mqtt };
/// `sender` is the name of the rule's feed for people.
api::MessageRule read_message_rule(Fields& fields, const std::string& sender, FeedKind kind);
/// Reads one rule, or several under `zones`, and tells each zone of its sender. The feed must have
/// its `name` and `sender`.
void read_feed_rules(Fields& fields, api::Feed& feed, FeedKind kind, Config& config,
                     const NameIndex& zones);
/// Finds the running totals that come in one message with another total of the same zone.
void mark_sibling_totals(std::span<api::Feed> feeds);

void read_zone_source(Fields& zone_fields, site::ZoneConfig& zone, const PointIndex& known);
void read_zone_reset(Fields& zone_fields, site::ZoneConfig& zone);
/// Reads the keys with which a display follows zones and points.
site::ZoneViewConfig read_zone_view(Fields& display, const NameIndex& zones,
                                    const PointIndex& points);
/// Proves that the display can show every state of its zones.
void check_zone_view(Fields& display, const site::ZoneViewConfig& view,
                     const drivers::Renderer& renderer, const Config& config,
                     const NameIndex& zones);

}  // namespace signbus::config
