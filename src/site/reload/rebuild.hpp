#pragma once

#include "signbus/base/async/fiber.hpp"
#include "signbus/site/layout.hpp"

namespace signbus::site {

/// Builds a running site from a config and the state. A start is a reload from an empty layout. The
/// work is done in short slices. Clients see the old layout until one step replaces it.
class Rebuild {
public:
    Rebuild(Fiber& fiber, SiteContext& context, Layout& layout, const PortFactory& open,
            SiteConfig config)
        : fiber_(fiber),
          context_(context),
          layout_(layout),
          open_(open),
          config_(std::move(config)) {}

    /// `swapped` is called in the step that replaces the layout.
    Task<void> run(std::function<void()> swapped);

private:
    Task<void> make_zones();
    Task<void> make_displays();
    Task<void> make_devices();
    Task<void> retire_displays();
    Task<void> retire_devices();
    Task<void> replace_buses();
    Task<void> free_old_layout();
    template <class Container>
    Task<void> drain(Container& container);
    /// Gives the bus of the running layout that has exactly this config, or null.
    std::shared_ptr<NamedBus> unchanged_bus(const BusConfig& config) const;

    Fiber& fiber_;
    SiteContext& context_;
    Layout& layout_;
    const PortFactory& open_;
    SiteConfig config_;
    // These two hold the new zones and layout until the swap, and the old ones afterwards.
    std::unique_ptr<Zones> spare_zones_;
    Layout spare_layout_;
    std::vector<Display*> new_displays_;
    std::vector<Device*> new_devices_;
    /// The places where a new display will control the content. An old display at such a place
    /// needs no stop content.
    std::set<std::string_view> reused_places_;
};

}  // namespace signbus::site
