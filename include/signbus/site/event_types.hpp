#pragma once

#include <variant>

#include "signbus/drivers/driver.hpp"
#include "signbus/site/bus_status.hpp"
#include "signbus/site/device/device_status.hpp"
#include "signbus/site/display/status.hpp"
#include "signbus/site/state/storage_status.hpp"
#include "signbus/site/zone/zone_status.hpp"

// What each type of event holds. `type` is the name that clients know the event by. To add a type,
// add a struct, list it in `EventDetails`, and render it in json/event_json.cpp.
namespace signbus::site {

/// A display is to show new content.
struct ContentEvent {
    static constexpr std::string_view type = "content";
    /// It is never null.
    SharedContent content;
    int priority = 0;
    Source source = Source::none;
};

/// The delivery of a display's content has changed.
struct DeliveryEvent {
    static constexpr std::string_view type = "delivery";
    Delivery delivery = Delivery::pending;
    Problem problem;
};

/// A display has gone online or offline.
struct HealthEvent {
    static constexpr std::string_view type = "health";
    bus::Health health = bus::Health::unknown;
    Problem problem;
};

/// A display reports another fault than before.
struct FaultEvent {
    static constexpr std::string_view type = "fault";
    /// It is empty when the fault has ended.
    std::string fault;
};

/// A key on a display's keypad was pressed or released.
struct KeyEvent {
    static constexpr std::string_view type = "key";
    drivers::KeyEvent key;
};

/// A display's source or problem has changed, and no other event says so.
struct DisplayStatusEvent {
    static constexpr std::string_view type = "status";
    Source source = Source::none;
    Problem problem;
};

struct ZoneEvent {
    static constexpr std::string_view type = "zone";
    /// It is never null.
    std::shared_ptr<const ZoneConfig> config;
    ZoneStatus status;
    /// The age of the count, if that is known.
    std::optional<Duration> age;
};

struct BusEvent {
    static constexpr std::string_view type = "bus";
    BusStatus status;
};

struct DeviceEvent {
    static constexpr std::string_view type = "device";
    DeviceStatus status;
};

/// The subject is the point's device.
struct PointEvent {
    static constexpr std::string_view type = "point";
    PointStatus status;
};

struct StorageEvent {
    static constexpr std::string_view type = "storage";
    StorageStatus status;
};

/// A new config is in force. It has this many buses, displays and zones.
struct ReloadEvent {
    static constexpr std::string_view type = "reload";
    std::size_t buses = 0;
    std::size_t displays = 0;
    std::size_t zones = 0;
};

/// Bytes were sent or heard on a bus. Only `Site::traffic` carries this type.
struct TraceEvent {
    static constexpr std::string_view type = "trace";
    bool sent = false;
    WallTime start;
    /// The silence since the bytes before. The first bytes on a bus have none.
    std::optional<Duration> gap;
    Bytes bytes;
    /// The bytes are a Modbus frame with a right CRC.
    bool is_modbus = false;
    /// What the bytes say, or what is wrong with them, in a few words.
    std::string meaning;
};

/// `events.subscribe` lists the types in this order.
using EventDetails = std::variant<ContentEvent, DeliveryEvent, HealthEvent, FaultEvent, KeyEvent,
                                  ZoneEvent, BusEvent, StorageEvent, ReloadEvent,
                                  DisplayStatusEvent, DeviceEvent, PointEvent, TraceEvent>;

}  // namespace signbus::site
