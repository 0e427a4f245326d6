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

Task<bool> walk(Fiber& fiber, const site::Site& site, std::vector<std::string> names,
                const DisplayVisitor& visit) {
    for (const auto& name : names) {
        if (&name != names.data()) {
            co_await fiber.pause();
        }
        if (site::Display* display = site.find_display(name)) {
            visit(*display);
        }
    }
    co_return true;
}

Task<bool> walk(Fiber& fiber, const site::Site& site, std::vector<std::string> names,
                const ZoneVisitor& visit) {
    for (const auto& name : names) {
        if (&name != names.data()) {
            co_await fiber.pause();
        }
        if (const site::Zone* zone = site.zones().find(name)) {
            visit(*zone);
        }
    }
    co_return true;
}

}  // namespace signbus::api
