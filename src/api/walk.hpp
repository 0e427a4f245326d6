#pragma once

#include "signbus/site/site.hpp"

/// Going through a large site in turns. A reload may come between, so these go by name, and leave
/// out what has gone.
namespace signbus::api {

std::vector<std::string> names_of(std::span<site::Display* const> displays);
std::vector<std::string> display_names(const site::Site& site);
std::vector<std::string> zone_names(const site::Site& site);
std::vector<std::string> device_names(const site::Site& site);

using DeviceVisitor = std::function<void(const site::Device&)>;
using DisplayVisitor = std::function<void(site::Display&)>;
using ZoneVisitor = std::function<void(const site::Zone&)>;

Task<void> walk(Fiber& fiber, const site::Site& site, std::vector<std::string> names,
                const DisplayVisitor& visit);
Task<void> walk(Fiber& fiber, const site::Site& site, std::vector<std::string> names,
                const ZoneVisitor& visit);
Task<void> walk(Fiber& fiber, const site::Site& site, std::vector<std::string> names,
                const DeviceVisitor& visit);

}  // namespace signbus::api
