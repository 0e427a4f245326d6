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
    if (!config.dimming.empty()) {
        dimmed.push_back(display.get());
    }
    if (config.slot) {
        by_slot.at(*config.slot) = display.get();
    }
    if (config.unit) {
        by_unit.at(*config.unit) = display.get();
    }
}

std::shared_ptr<NamedBus> Layout::find_bus(std::string_view name) const {
    const auto found = std::ranges::find(buses, name, &NamedBus::name);
    return found == buses.end() ? nullptr : *found;
}

}  // namespace signbus::site
