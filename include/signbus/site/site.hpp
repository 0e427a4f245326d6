#pragma once

#include "signbus/base/async/fiber.hpp"
#include "signbus/site/layout.hpp"

namespace signbus::site {

/// The model behind every API. It finds buses, displays, devices, groups and zones by name, slot or
/// unit. A reload may replace any of them, so callers keep names and not pointers.
class Site {
public:
    /// Restores the state from `disk` before any frame is sent. `disk` may be null. Throws Error if
    /// the state must not be used.
    Site(TimeSlicer& slicer, PortFactory open, SiteConfig config, Disk* disk);

    /// Buses and displays whose config is unchanged keep running. The others are replaced, and keep
    /// their state. The last reload must have ended, and the site must not be stopping.
    void reconfigure(SiteConfig config, std::function<void()> done);
    /// Names the claims and settings that the last reload has dropped.
    const std::vector<std::string>& reload_warnings() const { return context_.reload_warnings; }
    /// Leaves each display as its `on_stop` says. Calls `stopped` when the lines are quiet and the
    /// state is saved. A running reload ends first.
    void stop(std::function<void()> stopped);

    TimeSlicer& slicer() const { return context_.slicer; }
    Clock& clock() const { return context_.slicer.clock(); }
    Events& events() { return context_.events; }
    /// Has an event for every frame on every bus.
    Events& traffic() { return context_.traffic; }
    State& state() { return context_.state; }
    const State& state() const { return context_.state; }
    Zones& zones() const { return *context_.zones; }
    const DisplayTotals& totals() const { return context_.totals; }
    Duration uptime() const { return clock().now() - context_.started; }
    const Forwarding& forwarding() const { return layout_.forwarding; }
    /// Goes up whenever the wanted content of any display changes.
    std::uint64_t revision() const { return context_.revision; }
    /// Goes up at each reload. Pointers to displays and zones are valid until then.
    std::uint64_t generation() const { return generation_; }

    /// These lists are in the order of the config. Call `settle` on a display from the list before
    /// you ask for its status.
    const std::vector<std::shared_ptr<NamedBus>>& buses() const { return layout_.buses; }
    const std::vector<std::shared_ptr<Display>>& displays() const { return layout_.displays; }
    const std::vector<std::shared_ptr<Device>>& devices() const { return layout_.devices; }

    // These throw Error for an unknown name.
    const Device& device(std::string_view name) const;
    NamedBus& bus(std::string_view name) const;
    const std::vector<Display*>& group(std::string_view name) const;
    /// Settles the display before giving it.
    Display& display(std::string_view name) const;

    // These give null if there is no such display. Otherwise they settle the display.
    Display* find_display(std::string_view name) const;
    Display* display_at(std::string_view bus, bus::Address address) const;
    Display* display_in_slot(int slot) const { return settled(layout_.by_slot.at(slot)); }
    Display* display_for_unit(int unit) const;
    NamedBus* find_bus(std::string_view name) const { return layout_.find_bus(name).get(); }

    // These give null if there is no such device.
    Device* find_device(std::string_view name) const;
    Device* device_at(std::string_view bus, bus::Address address) const;
    Device* device_in_slot(int slot) const;
    Device* device_for_unit(int unit) const;
    Layout::PointSlot point_in_slot(int slot) const;

private:
    static Display* settled(Display* display) {
        if (display != nullptr) {
            display->settle();
        }
        return display;
    }

    void follow_points(const std::string& device, bool changed);
    Task<void> rebuild(SiteConfig config);
    Task<void> shut_down();
    /// A task that throws leaves the site in an unknown state, so its exception is passed on to the
    /// event loop.
    void run(Task<void> task, std::function<void()> done);
    void check_time();

    SiteContext context_;
    PortFactory open_;
    Layout layout_;
    std::uint64_t generation_ = 0;
    bool has_schedules_ = false;
    Timer time_check_{clock(), [this] { check_time(); }};
    /// The callback of a stop that waits for a reload to end.
    std::function<void()> pending_stop_;
    Fiber fiber_{context_.slicer};
};

}  // namespace signbus::site
