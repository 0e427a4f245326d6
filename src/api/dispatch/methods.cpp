#include "methods.hpp"

#include <algorithm>

#include "signbus/api/modbus/registers.hpp"
#include "signbus/base/log.hpp"
#include "signbus/base/version.hpp"
#include "signbus/site/json/storage_json.hpp"

namespace signbus::api {
namespace {

Task<Value> auth_login(Call& call) {
    call.params.require({"token"});
    const auto token = *call.params.text("token");
    call.params.finish();
    call.transport.log_in(token);
    const auto principal = call.transport.principal();
    co_return Object{{"role", name(principal.role)}, {"max_priority", principal.max_priority}};
}

Task<Value> system_info(Call& call) {
    call.params.finish();
    co_return Object{{"version", version()},
                     {"time", iso_time(call.site.clock().wall())},
                     {"uptime", call.site.uptime() / 1s},
                     {"buses", call.site.buses().size()},
                     {"displays", call.site.displays().size()},
                     {"devices", call.site.devices().size()},
                     {"zones", call.site.zones().all().size()},
                     {"clock_set", call.site.clock().true_time().has_value()},
                     {"storage", site::storage_json(call.site.state().status())},
                     {"mqtt", call.services.mqtt()}};
}

Task<Value> system_reload(Call& call) {
    call.params.finish();
    log::info("{} asked for a reload", call.principal.owner.name);
    co_return co_await call.wait(call.services.reload);
}

Task<Value> system_tags(Call& call) {
    call.params.finish();
    Value result = Object{{"unit", call.services.modbus_unit}};
    auto tags = co_await list_tags(call.fiber, call.site);
    result.set("tags", std::move(tags));
    co_return result;
}

/// Reads a list of names, each of which must pass `check`. A missing key gives an empty list.
std::vector<std::string> read_filter(Fields& params, std::string_view key,
                                     const std::function<std::string(const Value&)>& check) {
    const auto read = [&](const Value& value) {
        std::vector<std::string> names;
        for (const auto& name : read_list(value, 4096)) {
            names.push_back(check(name));
        }
        return names;
    };
    return params.read(key, read).value_or(std::vector<std::string>{});
}

struct EventFilter {
    // Each list is sorted.
    std::vector<std::string> types;
    std::vector<std::string> displays;
    std::vector<std::string> zones;
    std::vector<std::string> devices;

    bool passes(const site::Event& event) const {
        const auto is_in = [&](Subject::Kind kind, const std::vector<std::string>& names) {
            return event.subject().kind == kind &&
                   std::ranges::binary_search(names, event.subject().name);
        };
        return (types.empty() || std::ranges::binary_search(types, event.type(), std::less{})) &&
               ((displays.empty() && zones.empty() && devices.empty()) ||
                is_in(Subject::Kind::display, displays) || is_in(Subject::Kind::zone, zones) ||
                is_in(Subject::Kind::device, devices));
    }
};

Task<Value> events_subscribe(Call& call) {
    const auto& all_types = site::Events::types();
    const auto types = read_filter(call.params, "types", [&](const Value& type) {
        return std::string(all_types[read_choice(type, all_types)]);
    });
    auto displays = read_filter(call.params, "displays", [&](const Value& name) {
        return call.site.display(read_text(name)).name();
    });
    co_await call.fiber.pause();
    auto zones = read_filter(call.params, "zones", [&](const Value& name) {
        return call.site.zones().at(read_text(name)).name();
    });
    auto devices = read_filter(call.params, "devices", [&](const Value& name) {
        return call.site.device(read_text(name)).name();
    });
    call.params.finish();
    EventFilter filter{types, std::move(displays), std::move(zones), std::move(devices)};
    for (auto* names : {&filter.types, &filter.displays, &filter.zones, &filter.devices}) {
        co_await call.fiber.pause();
        std::ranges::sort(*names);
    }
    call.subscriptions.events = call.site.events().subscribe(
        [filter = std::move(filter), &transport = call.transport](const site::Event& event) {
            if (filter.passes(event)) {
                transport.notify("event", event.json());
            }
        });
    co_return Object{{"types", types.empty() ? list_of(all_types) : list_of(types)}};
}

const std::vector<Method> method_table{
    {"display.show", display_show, Role::write},
    {"display.release", display_release, Role::write},
    {"display.set", display_set, Role::write},
    {"display.get", display_get},
    {"display.list", display_list},
    {"display.command", display_command, Role::write},
    {"display.preview", display_preview},
    {"display.identify", display_identify, Role::write},
    {"zone.set", zone_set, Role::write},
    {"zone.adjust", zone_adjust, Role::write},
    {"zone.get", zone_get},
    {"zone.list", zone_list},
    {"device.get", device_get},
    {"device.list", device_list},
    {"events.subscribe", events_subscribe},
    {"auth.login", auth_login, Role::none},
    {"bus.list", bus_list},
    {"bus.scan", bus_scan, Role::admin},
    {"bus.diagnose", bus_diagnose, Role::admin},
    {"bus.trace", bus_trace},
    {"system.info", system_info},
    {"system.reload", system_reload, Role::admin},
    {"system.tags", system_tags},
};

}  // namespace

const Method& find_method(std::string_view name) {
    const auto found = std::ranges::find(method_table, name, &Method::name);
    if (found != method_table.end()) {
        return *found;
    }
    Names names;
    for (const auto& method : method_table) {
        names.push_back(method.name);
    }
    throw Error(Reason::unknown_method, "unknown method {}{}", quote(name),
                suggestion(name, names));
}

}  // namespace signbus::api
