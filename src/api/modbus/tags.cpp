// The tags that system.tags lists: each named row of the register table, for each slot in use.
#include "../walk.hpp"
#include "register_table.hpp"

namespace signbus::api {
namespace {

/// Adds the tags of one subject. `takes_counts` is false for a zone of which only the mode can be
/// written.
void add_tags(List& all, RowSubject subject, const std::string& owner, int slot,
              bool takes_counts = true) {
    for (const RegisterRow& row : register_rows()) {
        if (row.subject != subject || row.name.empty()) {
            continue;
        }
        const bool writable = row.target != WriteTarget::none &&
                              (takes_counts || row.target == WriteTarget::zone_mode);
        all.emplace_back(Object{{"name", fmt::format("{}.{}", owner, row.name)},
                                {"address", row.registers.first + (slot * row.stride())},
                                {"count", row.registers.count},
                                {"type", name(row.type)},
                                {"access", writable ? "read-write" : "read"},
                                {"description", row.description}});
    }
}

void add_zone_tags(List& all, const site::Zone& zone) {
    const auto owner = "zone." + zone.name();
    const bool takes_counts = zone.config().takes_counts();
    if (const auto slot = zone.config().slot) {
        add_tags(all, RowSubject::zone, owner, *slot, takes_counts);
        if (takes_counts) {
            add_tags(all, RowSubject::zone_pair, owner, *slot);
        }
    }
    for (const int slot : zone.config().adjust_slots) {
        add_tags(all, RowSubject::zone_pair, owner, slot);
        all.back().set("name", fmt::format("{}_{}", all.back()["name"].text(), slot));
    }
}

void add_display_tags(List& all, const site::Display& display) {
    if (const auto slot = display.config().slot) {
        add_tags(all, RowSubject::display, "display." + display.name(), *slot);
        add_tags(all, RowSubject::display_block, "display." + display.name(), *slot);
    }
}

void add_device_tags(List& all, const site::Device& device) {
    if (const auto slot = device.config().slot) {
        add_tags(all, RowSubject::device, "device." + device.name(), *slot);
    }
    for (const auto& point : device.config().points) {
        for (int index = 0; point.slot && index < point.size(); ++index) {
            const auto owner = fmt::format("point.{}.{}{}", device.name(), point.name,
                                           point.count ? fmt::format(".{}", index) : "");
            add_tags(all, RowSubject::point, owner, *point.slot + index);
        }
    }
}

}  // namespace

Task<List> list_tags(Fiber& fiber, const site::Site& site) {
    List all;
    add_tags(all, RowSubject::gateway, "gateway", 0);
    const ZoneVisitor add_zone = std::bind_front(add_zone_tags, std::ref(all));
    co_await walk(fiber, site, zone_names(site), add_zone);
    const DisplayVisitor add_display = std::bind_front(add_display_tags, std::ref(all));
    co_await walk(fiber, site, display_names(site), add_display);
    const DeviceVisitor add_device = std::bind_front(add_device_tags, std::ref(all));
    co_await walk(fiber, site, device_names(site), add_device);
    co_return all;
}

}  // namespace signbus::api
