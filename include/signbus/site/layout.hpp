#pragma once

#include <array>

#include "signbus/site/display.hpp"
#include "signbus/site/named_bus.hpp"

namespace signbus::site {

/// The buses and displays of one config, and the ways to find them. Those that a reload leaves
/// unchanged belong to both layouts for a moment.
struct Layout {
    using Displays = std::vector<Display*>;

    Forwarding forwarding;
    /// In the order of the config.
    std::vector<std::shared_ptr<NamedBus>> buses;
    std::vector<std::shared_ptr<Display>> displays;

    // The keys are views of the displays' own configs.
    std::map<std::string_view, std::shared_ptr<Display>> by_name;
    std::map<std::pair<std::string_view, bus::Address>, Display*> by_address;
    std::map<std::string_view, Displays> groups;
    std::map<std::string_view, Displays> by_zone;
    Displays dimmed;
    std::array<Display*, max_slot + 1> by_slot{};
    std::array<Display*, 256> by_unit{};

    void add(const std::shared_ptr<Display>& display);
    /// Null if there is none.
    std::shared_ptr<NamedBus> find_bus(std::string_view name) const;
};

}  // namespace signbus::site
