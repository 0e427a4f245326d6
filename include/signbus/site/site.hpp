#pragma once

#include <array>

#include "signbus/site/display.hpp"
#include "signbus/site/named_bus.hpp"

namespace signbus::site {

/// The one model behind every API: buses, displays and groups, found by name, slot or unit.
class Site {
public:
    Site(Clock& clock, PortFactory open, const SiteConfig& config);

    Clock& clock() const { return clock_; }
    Events& events() { return events_; }
    Duration uptime() const { return clock_.now() - started_; }
    const Forwarding& forwarding() const { return forwarding_; }

    /// In the order of the config.
    const std::vector<std::unique_ptr<NamedBus>>& buses() const { return buses_; }
    const std::vector<std::unique_ptr<Display>>& displays() const { return displays_; }

    // These throw Error for an unknown name.
    NamedBus& bus(std::string_view name) const;
    Display& display(std::string_view name) const;
    const std::vector<Display*>& group(std::string_view name) const;

    // These give null if there is none.
    Display* find_display(std::string_view name) const;
    Display* display_in_slot(int slot) const;
    Display* display_for_unit(int unit) const;

private:
    void index();

    Clock& clock_;
    PortFactory open_;
    TimePoint started_;
    Events events_;
    Forwarding forwarding_;
    std::vector<std::unique_ptr<NamedBus>> buses_;
    std::vector<std::unique_ptr<Display>> displays_;

    std::map<std::string, Display*, std::less<>> by_name_;
    std::map<std::string, std::vector<Display*>, std::less<>> groups_;
    std::array<Display*, max_slot + 1> by_slot_{};
    std::array<Display*, 256> by_unit_{};
};

}  // namespace signbus::site
