#include "signbus/site/site.hpp"

#include <algorithm>
#include <utility>

#include "look_up.hpp"
#include "reload/rebuild.hpp"
#include "reload/stop_content.hpp"

namespace signbus::site {
namespace {

/// A stop waits this long for the frames that are still on the lines.
constexpr Duration last_frame_limit = 1s;

template <class Map, class Key>
Device* device_in(const Map& map, const Key& key) {
    const auto found = map.find(key);
    return found == map.end() ? nullptr : std::to_address(found->second);
}

}  // namespace

Site::Site(TimeSlicer& slicer, PortFactory open, SiteConfig config, Disk* disk)
    : context_(slicer, disk), open_(std::move(open)) {
    context_.points_read = std::bind_front(&Site::follow_points, this);
    context_.points.find = [this](const PointRef& point) {
        return device(point.device).reading(point.number);
    };
    context_.points.read_soon = [this](const PointRef& point) {
        find_device(point.device)->poller().read_soon(point.number);
    };
    state().on_records_merged = [this] {
        zones().reconsider();
        std::ranges::for_each(displays(), &Display::follow_merged_record);
    };
    fiber_.run_whole(rebuild(std::move(config)));
}

void Site::reconfigure(SiteConfig config, std::function<void()> done) {
    run(rebuild(std::move(config)), [this, done = std::move(done)] {
        events().publish({}, ReloadEvent{buses().size(), displays().size(), zones().all().size()});
        done();
        if (pending_stop_) {
            stop(std::exchange(pending_stop_, nullptr));
        }
    });
}

void Site::stop(std::function<void()> stopped) {
    context_.stopping = std::min(context_.stopping, clock().now());
    if (fiber_.running()) {
        pending_stop_ = std::move(stopped);
    } else {
        run(shut_down(), std::move(stopped));
    }
}

void Site::run(Task<void> task, std::function<void()> done) {
    fiber_.run(std::move(task), [done = std::move(done)](const std::exception_ptr& error) {
        if (error) {
            std::rethrow_exception(error);
        }
        done();
    });
}

Task<void> Site::rebuild(SiteConfig config) {
    context_.reload_warnings = {};
    Rebuild rebuild(fiber_, context_, layout_, open_, std::move(config));
    const std::function<void()> swapped = [this] {
        ++generation_;
        has_schedules_ =
            !layout_.scheduled.empty() || std::ranges::any_of(zones().all(), [](const Zone* zone) {
                return zone->config().hours || zone->config().reset;
            });
        check_time();
    };
    co_await rebuild.run(swapped);
}

Task<void> Site::shut_down() {
    for (const auto& line : buses()) {
        line->bus().refuse_clients();
    }
    std::vector<Display*> all(displays().size());
    std::ranges::transform(displays(), all.begin(), [](const auto& one) { return one.get(); });
    co_await send_stop_content(fiber_, context_, all, Phase::stopped);

    for (const auto& line : buses()) {
        line->bus().rest_until(never);
    }
    const auto in_exchange = [](const auto& line) { return line->bus().in_exchange(); };
    for (const auto end = clock().now() + last_frame_limit;
         clock().now() < end && std::ranges::any_of(buses(), in_exchange);) {
        co_await fiber_.sleep(5ms);
    }
    const std::function<void(Reply)> save = [this](const Reply& reply) {
        state().save_exactly([reply](const std::string&) { reply({}, nullptr); });
    };
    co_await fiber_.wait(save);
}

/// Schedules compare the current time each second, and set no timer for a certain moment. So a step
/// of the clock cannot skip a schedule.
void Site::check_time() {
    const auto minute = local_minute(clock());
    time_check_.set(has_schedules_ || !minute ? clock().now() + 1s : never);
    if (state().restore_held()) {
        zones().reconsider();
        for (const auto& display : displays()) {
            display->reconsider();
        }
    }
    if (std::exchange(context_.minute, minute) != minute) {
        zones().set_minute(minute);
        std::ranges::for_each(layout_.scheduled, &Display::reconsider);
    }
}

void Site::follow_points(const std::string& device, bool changed) {
    zones().read_sources_on(device, changed);
    if (const auto shown = layout_.by_device.find(device);
        changed && shown != layout_.by_device.end()) {
        std::ranges::for_each(shown->second, &Display::reconsider);
    }
}

const Device& Site::device(std::string_view name) const {
    return *look_up(layout_.device_by_name, name, "device", Reason::unknown_device);
}

Device* Site::find_device(std::string_view name) const {
    return device_in(layout_.device_by_name, name);
}

Device* Site::device_at(std::string_view bus, bus::Address address) const {
    return device_in(layout_.device_by_address, std::pair(bus, address));
}

Device* Site::device_in_slot(int slot) const { return device_in(layout_.device_by_slot, slot); }

Device* Site::device_for_unit(int unit) const { return device_in(layout_.device_by_unit, unit); }

Layout::PointSlot Site::point_in_slot(int slot) const {
    const auto found = layout_.point_by_slot.find(slot);
    return found == layout_.point_by_slot.end() ? Layout::PointSlot{} : found->second;
}

NamedBus& Site::bus(std::string_view name) const {
    if (NamedBus* line = find_bus(name)) {
        return *line;
    }
    Names names;
    for (const auto& line : buses()) {
        names.emplace_back(line->name());
    }
    throw Error(Reason::unknown_bus, "unknown bus {}{}", quote(name), suggestion(name, names));
}

const std::vector<Display*>& Site::group(std::string_view name) const {
    return look_up(layout_.groups, name, "group", Reason::unknown_group);
}

Display& Site::display(std::string_view name) const {
    return *settled(look_up(layout_.by_name, name, "display", Reason::unknown_display).get());
}

Display* Site::find_display(std::string_view name) const {
    const auto found = layout_.by_name.find(name);
    return found == layout_.by_name.end() ? nullptr : settled(found->second.get());
}

Display* Site::display_at(std::string_view bus, bus::Address address) const {
    const auto found = layout_.by_address.find({bus, address});
    return found == layout_.by_address.end() ? nullptr : settled(found->second);
}

Display* Site::display_for_unit(int unit) const { return settled(layout_.by_unit.at(unit)); }

}  // namespace signbus::site
