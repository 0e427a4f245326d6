#pragma once

#include "signbus/bus/port_config.hpp"
#include "signbus/drivers/family.hpp"
#include "signbus/points/point.hpp"
#include "signbus/site/message.hpp"
#include "signbus/site/zone/zone_view.hpp"

/// These types describe a site. The config reader has checked their values.
namespace signbus::site {

constexpr int max_slot = 499;

struct BusConfig {
    std::string name;
    bus::PortConfig port;
    bus::Settings settings;
    bool operator==(const BusConfig&) const = default;
};

/// In these hours, a display is no brighter than `brightness`.
struct Dimming {
    Hours hours;
    int brightness = 0;
    bool operator==(const Dimming&) const = default;
};

/// What a display is left with when the gateway stops, or when a reload removes it.
struct OnStop {
    enum class Kind { withdraw, keep, content };
    Kind kind = Kind::withdraw;
    content::Content content;

    /// Gives the value as the config has it.
    Value describe() const {
        return kind == Kind::content ? content::to_value(content)
                                     : Value(kind == Kind::keep ? "keep" : "withdraw");
    }
    bool operator==(const OnStop&) const = default;
};

/// What a display and a device have in common: a place on a bus.
struct StationConfig {
    std::string name;
    std::string bus;
    Shared<drivers::Family> family;
    int address = 0;
    /// The keys that the family reads.
    Value options;
    Duration poll = 5s;
    std::optional<Duration> timeout;
    Duration gap{};
    /// If it is set, it replaces the serial settings of the bus.
    std::optional<bus::Serial> serial;
    std::optional<bool> lenient;
    std::optional<int> slot;
    std::optional<int> unit;

    /// Gives a copy without the fields that a display or a device adds.
    StationConfig station() const { return *this; }
    bus::Address bus_address() const { return {family->address_space, address}; }
    bus::Serial serial_on(const BusConfig& line) const {
        return serial.value_or(line.settings.serial);
    }
    bus::DeviceSettings on_bus() const {
        return {.timeout = timeout, .gap = gap, .serial = serial, .lenient = lenient};
    }
    bool operator==(const StationConfig&) const = default;
};

struct DisplayConfig : StationConfig {
    std::vector<std::string> groups;
    std::optional<content::Content> idle;
    OnStop on_stop;
    /// The ttl of a claim that gives no ttl.
    std::optional<Duration> claim_ttl;
    /// The brightness applies until a client sets another.
    std::optional<int> brightness;
    std::vector<Dimming> dimming;
    std::vector<Shared<Message>> messages;
    ZoneViewConfig view;
    bool operator==(const DisplayConfig&) const = default;
};

/// A device that is read, and shows nothing.
struct DeviceConfig : StationConfig {
    std::vector<points::Point> points;
    /// A forwarded read is answered from memory if its registers were polled within this time.
    std::optional<Duration> max_age;
    /// The most addresses that no point names which one read may span.
    std::optional<int> max_gap;
    /// The number of the point that counts the time since the device started.
    std::optional<int> uptime;
    bool operator==(const DeviceConfig&) const = default;
};

/// Says where Modbus TCP requests go if no display or device has their unit id.
struct Forwarding {
    std::string default_bus;
    bool broadcasts = false;
};

struct SiteConfig {
    std::vector<BusConfig> buses;
    std::vector<DisplayConfig> displays;
    std::vector<DeviceConfig> devices;
    std::vector<ZoneConfig> zones;
    Forwarding forwarding;
};

}  // namespace signbus::site
