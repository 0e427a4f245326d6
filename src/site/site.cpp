#include "signbus/site/site.hpp"

namespace signbus::site {
namespace {

template <class Map>
const typename Map::mapped_type& look_up(const Map& map, std::string_view name, const char* kind,
                                         const char* reason) {
    const auto found = map.find(name);
    if (found != map.end()) {
        return found->second;
    }
    Names names;
    for (const auto& entry : map) {
        names.emplace_back(entry.first);
    }
    throw Error(reason, "unknown {} {}{}", kind, quote(name), suggestion(name, names));
}

}  // namespace

Site::Site(Clock& clock, PortFactory open, const SiteConfig& config)
    : clock_(clock),
      open_(std::move(open)),
      started_(clock.now()),
      events_(clock),
      forwarding_(config.forwarding) {
    for (auto line : config.buses) {
        // A bus that takes any unit id may hold devices that we know nothing about.
        line.settings.broadcast &= line.name != forwarding_.default_bus;
        buses_.push_back(std::make_unique<NamedBus>(clock_, events_, line, open_));
    }
    for (const auto& display : config.displays) {
        displays_.push_back(
            std::make_unique<Display>(clock_, events_, bus(display.bus).bus(), display));
    }
    index();
}

void Site::index() {
    for (const auto& display : displays_) {
        const auto& config = display->config();
        by_name_[config.name] = display.get();
        for (const auto& group : config.groups) {
            groups_[group].push_back(display.get());
        }
        if (config.slot) {
            by_slot_.at(*config.slot) = display.get();
        }
        if (config.unit) {
            by_unit_.at(*config.unit) = display.get();
        }
    }
}

NamedBus& Site::bus(std::string_view name) const {
    Names names;
    for (const auto& line : buses_) {
        if (line->name() == name) {
            return *line;
        }
        names.emplace_back(line->name());
    }
    throw Error("unknown_bus", "unknown bus {}{}", quote(name), suggestion(name, names));
}

Display& Site::display(std::string_view name) const {
    return *look_up(by_name_, name, "display", "unknown_display");
}

const std::vector<Display*>& Site::group(std::string_view name) const {
    return look_up(groups_, name, "group", "unknown_group");
}

Display* Site::find_display(std::string_view name) const {
    const auto found = by_name_.find(name);
    return found == by_name_.end() ? nullptr : found->second;
}

Display* Site::display_in_slot(int slot) const { return by_slot_.at(slot); }

Display* Site::display_for_unit(int unit) const { return by_unit_.at(unit); }

}  // namespace signbus::site
