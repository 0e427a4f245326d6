#include "walk.hpp"

#include <algorithm>

namespace signbus::api {
namespace {

template <class Pointers>
std::vector<std::string> copy_names(const Pointers& things) {
    std::vector<std::string> names(things.size());
    std::ranges::transform(things, names.begin(), [](const auto& one) { return one->name(); });
    return names;
}

Task<void> walk_by(Fiber& fiber, std::vector<std::string> names,
                   std::function<void(const std::string&)> visit) {
    for (const auto& name : names) {
        if (&name != names.data()) {
            co_await fiber.pause();
        }
        visit(name);
    }
}

}  // namespace

std::vector<std::string> names_of(std::span<site::Display* const> displays) {
    return copy_names(displays);
}

std::vector<std::string> display_names(const site::Site& site) {
    return copy_names(site.displays());
}

std::vector<std::string> zone_names(const site::Site& site) {
    return copy_names(site.zones().all());
}

std::vector<std::string> device_names(const site::Site& site) { return copy_names(site.devices()); }

Task<void> walk(Fiber& fiber, const site::Site& site, std::vector<std::string> names,
                const DisplayVisitor& visit) {
    return walk_by(fiber, std::move(names), [&site, &visit](const std::string& name) {
        if (site::Display* display = site.find_display(name)) {
            visit(*display);
        }
    });
}

Task<void> walk(Fiber& fiber, const site::Site& site, std::vector<std::string> names,
                const ZoneVisitor& visit) {
    return walk_by(fiber, std::move(names), [&site, &visit](const std::string& name) {
        if (const site::Zone* zone = site.zones().find(name)) {
            visit(*zone);
        }
    });
}

Task<void> walk(Fiber& fiber, const site::Site& site, std::vector<std::string> names,
                const DeviceVisitor& visit) {
    return walk_by(fiber, std::move(names), [&site, &visit](const std::string& name) {
        if (const site::Device* device = site.find_device(name)) {
            visit(*device);
        }
    });
}

}  // namespace signbus::api
