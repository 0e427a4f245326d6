#pragma once

#include "signbus/base/async/fiber.hpp"
#include "signbus/site/layout.hpp"

namespace signbus::site {

/// The one way from a config and the state to a running site; a start is a reload from nothing.
/// It works in turns, and clients see the old layout until, in one step, they see the new.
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
    /// Null unless the running layout has that very bus.
    std::shared_ptr<NamedBus> unchanged_bus(const BusConfig& config) const;

    Fiber& fiber_;
    SiteContext& context_;
    Layout& layout_;
    const PortFactory& open_;
    SiteConfig config_;
    // The new ones until the swap, and then the old.
    std::unique_ptr<Zones> spare_zones_;
    Layout spare_layout_;
    std::vector<Display*> new_displays_;
    std::vector<Device*> new_devices_;
    /// The places of new displays that will see to the content there.
    std::set<std::string_view> reused_places_;
};

}  // namespace signbus::site
