#include "rebuild.hpp"

#include <algorithm>
#include <utility>

#include "stop_content.hpp"

namespace signbus::site {

Task<void> Rebuild::run(std::function<void()> swapped) {
    spare_layout_.forwarding = config_.forwarding;
    // The default bus takes any unit id, so it may have unknown devices. The gateway therefore
    // makes no broadcasts of its own there.
    for (auto& line : config_.buses) {
        line.settings.broadcast &= line.name != config_.forwarding.default_bus;
    }
    co_await make_zones();
    co_await make_displays();
    co_await make_devices();
    co_await retire_displays();
    co_await retire_devices();
    co_await replace_buses();
    for (Display* display : new_displays_) {
        co_await fiber_.pause();
        const auto old = layout_.by_name.find(display->name());
        display->assign(spare_layout_.find_bus(display->config().bus)->bus(),
                        old == layout_.by_name.end() ? nullptr : old->second.get());
    }

    std::swap(layout_, spare_layout_);

    context_.state.drop_outdated_notes(
        [this](std::string_view name) { return layout_.by_name.contains(name); },
        [this](std::string_view place) { return reused_places_.contains(place); });
    std::swap(context_.zones, spare_zones_);
    context_.minute = local_minute(context_.slicer.clock());
    context_.zones->start(spare_zones_.get(), context_.minute);
    swapped();

    for (Device* device : new_devices_) {
        co_await fiber_.pause();
        device->poller().attach(layout_.find_bus(device->config().bus)->bus());
    }
    for (const auto& display : layout_.displays) {
        co_await fiber_.pause();
        display->reconsider();
        display->settle();
    }
    for (const auto& line : layout_.buses) {
        line->bus().hold_broadcasts(false);
    }
    co_await free_old_layout();
}

Task<void> Rebuild::make_zones() {
    spare_zones_ = std::make_unique<Zones>(
        context_.slicer, context_.events, context_.state, context_.points,
        [&layout = layout_](const std::string& zone) {
            if (const auto found = layout.by_zone.find(zone); found != layout.by_zone.end()) {
                std::ranges::for_each(found->second, &Display::reconsider);
            }
        });
    for (auto& zone : config_.zones) {
        co_await fiber_.pause();
        spare_zones_->add(std::move(zone));
    }
    for (const Zone* zone : spare_zones_->all()) {
        co_await fiber_.pause();
        spare_zones_->link(*zone);
    }
}

std::shared_ptr<NamedBus> Rebuild::unchanged_bus(const BusConfig& config) const {
    const auto line = layout_.find_bus(config.name);
    return line && line->config() == config ? line : nullptr;
}

Task<void> Rebuild::make_displays() {
    for (auto& entry : config_.displays) {
        co_await fiber_.pause();
        DisplayConfig wanted = std::move(entry);
        const auto& line = *std::ranges::find(config_.buses, wanted.bus, &BusConfig::name);
        if (const auto old = layout_.by_name.find(wanted.name); old != layout_.by_name.end() &&
                                                                old->second->config() == wanted &&
                                                                unchanged_bus(line)) {
            spare_layout_.add(old->second);
            continue;
        }
        spare_layout_.add(std::make_shared<Display>(context_, std::move(wanted), line));
        const Display* display = new_displays_.emplace_back(spare_layout_.displays.back().get());
        if (display->renderer()->takes("blank")) {
            reused_places_.insert(display->place());
        }
    }
}

Task<void> Rebuild::make_devices() {
    for (auto& entry : config_.devices) {
        co_await fiber_.pause();
        const auto& line = *std::ranges::find(config_.buses, entry.bus, &BusConfig::name);
        const auto old = layout_.device_by_name.find(entry.name);
        if (old != layout_.device_by_name.end() && old->second->config() == entry &&
            unchanged_bus(line)) {
            spare_layout_.add(old->second);
        } else {
            spare_layout_.add(std::make_shared<Device>(context_, std::move(entry), line));
            new_devices_.push_back(spare_layout_.devices.back().get());
        }
    }
}

Task<void> Rebuild::retire_devices() {
    for (const auto& device : layout_.devices) {
        co_await fiber_.pause();
        const auto successor = spare_layout_.device_by_name.find(device->name());
        if (successor == spare_layout_.device_by_name.end() || successor->second != device) {
            device->poller().detach();
            if (successor != spare_layout_.device_by_name.end()) {
                successor->second->inherit(*device);
            }
        }
    }
}

Task<void> Rebuild::retire_displays() {
    std::vector<Display*> retiring;
    std::vector<Display*> without_successor;
    for (const auto& display : layout_.displays) {
        co_await fiber_.pause();
        const auto successor = spare_layout_.by_name.find(display->name());
        if (successor == spare_layout_.by_name.end() || successor->second != display) {
            retiring.push_back(display.get());
            if (!reused_places_.contains(display->place())) {
                without_successor.push_back(display.get());
            }
        }
    }
    co_await send_stop_content(fiber_, context_, without_successor, Phase::removed);
    for (const auto& line : layout_.buses) {
        line->bus().hold_broadcasts(!retiring.empty() || !new_displays_.empty() ||
                                    !new_devices_.empty());
    }
    for (Display* display : retiring) {
        co_await fiber_.pause();
        display->retire();
    }
}

Task<void> Rebuild::replace_buses() {
    Clock& clock = context_.slicer.clock();
    auto late_replies = clock.now();
    for (std::size_t index = layout_.buses.size(); index-- > 0;) {
        co_await fiber_.pause();
        if (std::ranges::count(config_.buses, layout_.buses[index]->config()) == 0) {
            late_replies =
                std::max(late_replies, clock.now() + layout_.buses[index]->bus().abandon());
            layout_.buses.erase(layout_.buses.begin() + static_cast<std::ptrdiff_t>(index));
        }
    }
    for (const auto& config : config_.buses) {
        co_await fiber_.pause();
        auto line = unchanged_bus(config);
        if (!line) {
            line = std::make_shared<NamedBus>(context_.slicer, context_.events, context_.traffic,
                                              config, open_);
            line->bus().hold_broadcasts(true);
            // The new bus may use the line of an old bus that was closed during an exchange, so it
            // waits for late replies. The buses start 1 ms apart, because many starts at one moment
            // would delay other work.
            line->bus().rest_until(late_replies);
            late_replies += late_replies > clock.now() ? 1ms : 0ms;
        }
        spare_layout_.buses.push_back(std::move(line));
    }
}

template <class Container>
Task<void> Rebuild::drain(Container& container) {
    while (!container.empty()) {
        co_await fiber_.pause();
        container.erase(std::prev(container.end()));
    }
}

Task<void> Rebuild::free_old_layout() {
    co_await drain(reused_places_);
    co_await drain(spare_layout_.groups);
    co_await drain(spare_layout_.by_address);
    co_await drain(spare_layout_.by_name);
    co_await drain(spare_layout_.displays);
    co_await drain(config_.displays);
    co_await drain(spare_layout_.device_by_name);
    co_await drain(spare_layout_.devices);
    co_await drain(config_.devices);
    spare_zones_.reset();
    co_await fiber_.pause();
    context_.state.prune(
        [this](std::string_view name) { return layout_.by_name.contains(name); },
        [this](std::string_view name) { return context_.zones->find(name) != nullptr; });
}

}  // namespace signbus::site
