#pragma once

#include <array>

#include "signbus/site/display.hpp"
#include "signbus/site/named_bus.hpp"
#include "signbus/site/zones.hpp"

namespace signbus::site {

/// The one model behind every API: buses, displays, groups and zones, by name, slot or unit.
/// A reload may replace any of them, so callers keep names and not pointers.
class Site {
public:
    /// The state found in `storage` is back before any frame is sent.
    Site(Clock& clock, PortFactory open, const SiteConfig& config, Storage storage = {});

    /// Buses and displays whose config is unchanged carry on; the rest keep their state.
    void reconfigure(const SiteConfig& config);
    /// Sends no more frames, and calls back when the lines are quiet and the state is saved.
    void stop(std::function<void()> stopped);

    Clock& clock() const { return clock_; }
    Events& events() { return events_; }
    /// Every frame on every bus.
    Events& traffic() { return traffic_; }
    Ledger& ledger() { return ledger_; }
    const Ledger& ledger() const { return ledger_; }
    Zones& zones() { return zones_; }
    const Zones& zones() const { return zones_; }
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
    using Found = std::map<std::string, Ledger::Record>;

    /// What a reload takes over from the displays as they were, by name.
    struct Handover {
        std::map<std::string, std::unique_ptr<Display>> unchanged;
        std::map<std::string, std::vector<Display::Waiting>> waiters;
    };

    /// The ways to find a display.
    struct Index {
        std::map<std::string, Display*, std::less<>> by_name;
        std::map<std::string, std::vector<Display*>, std::less<>> groups;
        std::map<std::string, std::vector<Display*>, std::less<>> by_zone;
        std::array<Display*, max_slot + 1> by_slot{};
        std::array<Display*, 256> by_unit{};
        void add(Display& display);
    };

    void configure(SiteConfig config, Found found);
    /// Adds the state of the displays that have changed to `found`.
    Handover retire_displays(const SiteConfig& config, Found& found);
    void replace_buses(const std::vector<BusConfig>& configs);
    void follow_zones(Display& display) const;
    void check_time();
    Value save(const std::string& record);

    Clock& clock_;
    PortFactory open_;
    TimePoint started_;
    Events events_;
    Events traffic_{clock_};
    Ledger ledger_;
    Zones zones_;
    Forwarding forwarding_;
    std::vector<std::unique_ptr<NamedBus>> buses_;
    std::vector<std::unique_ptr<Display>> displays_;
    Index index_;
    std::optional<int> minute_;
    bool scheduled_ = false;
    Timer time_check_{clock_, [this] { check_time(); }};
    std::optional<Timer> stopping_;
};

}  // namespace signbus::site
