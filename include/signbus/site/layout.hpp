#pragma once

#include <array>

#include "signbus/site/device/device.hpp"
#include "signbus/site/display/display.hpp"
#include "signbus/site/named_bus.hpp"

namespace signbus::site {

/// The buses, displays and devices of one config, with the indexes that find them. During a reload,
/// those that stay unchanged belong to both the old and the new layout.
struct Layout {
    using Displays = std::vector<Display*>;
    /// One value of a point.
    struct PointSlot {
        const Device* device = nullptr;
        int point = 0;
        int index = 0;
    };

    Forwarding forwarding;
    /// These three lists are in the order of the config.
    std::vector<std::shared_ptr<NamedBus>> buses;
    std::vector<std::shared_ptr<Display>> displays;
    std::vector<std::shared_ptr<Device>> devices;

    // The keys of the maps are views into the configs of the displays and devices.
    std::map<std::string_view, std::shared_ptr<Display>> by_name;
    std::map<std::pair<std::string_view, bus::Address>, Display*> by_address;
    std::map<std::string_view, Displays> groups;
    std::map<std::string_view, Displays> by_zone;
    /// The displays that have dimming or messages.
    Displays scheduled;
    std::array<Display*, max_slot + 1> by_slot{};
    std::array<Display*, 256> by_unit{};

    std::map<std::string_view, std::shared_ptr<Device>> device_by_name;
    std::map<std::pair<std::string_view, bus::Address>, Device*> device_by_address;
    std::map<int, Device*> device_by_slot;
    std::map<int, Device*> device_by_unit;
    std::map<int, PointSlot> point_by_slot;
    /// The displays that show a device's points.
    std::map<std::string_view, Displays> by_device;

    void add(const std::shared_ptr<Display>& display);
    void add(const std::shared_ptr<Device>& device);
    /// Gives null if no bus has the name.
    std::shared_ptr<NamedBus> find_bus(std::string_view name) const;
};

}  // namespace signbus::site
