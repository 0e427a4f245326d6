#include "signbus/site/layout.hpp"

#include <algorithm>

namespace signbus::site {

void Layout::add(const std::shared_ptr<Display>& display) {
    const auto& config = display->config();
    displays.push_back(display);
    by_name[config.name] = display;
    by_address[{config.bus, config.bus_address()}] = display.get();
    for (const auto& group : config.groups) {
        groups[group].push_back(display.get());
    }
    for (const auto& zone : display->zones()) {
        by_zone[zone].push_back(display.get());
    }
    for (const auto& [name, point] : config.view.points) {
        by_device[point.device].push_back(display.get());
    }
    if (!config.dimming.empty() || !config.messages.empty()) {
        scheduled.push_back(display.get());
    }
    if (config.slot) {
        by_slot.at(*config.slot) = display.get();
    }
    if (config.unit) {
        by_unit.at(*config.unit) = display.get();
    }
}

void Layout::add(const std::shared_ptr<Device>& device) {
    const auto& config = device->config();
    devices.push_back(device);
    device_by_name[config.name] = device;
    device_by_address[{config.bus, config.bus_address()}] = device.get();
    if (config.slot) {
        device_by_slot[*config.slot] = device.get();
    }
    if (config.unit) {
        device_by_unit[*config.unit] = device.get();
    }
    for (int number = 0; const auto& point : config.points) {
        for (int index = 0; point.slot && index < point.size(); ++index) {
            point_by_slot[*point.slot + index] = {device.get(), number, index};
        }
        ++number;
    }
}

std::shared_ptr<NamedBus> Layout::find_bus(std::string_view name) const {
    const auto found = std::ranges::find(buses, name, &NamedBus::name);
    return found == buses.end() ? nullptr : *found;
}

}  // namespace signbus::site
