#include "signbus/api/json/methods.hpp"

#include <algorithm>

#include "bus_methods.hpp"
#include "display_methods.hpp"
#include "signbus/api/modbus/registers.hpp"
#include "signbus/base/log.hpp"
#include "signbus/base/version.hpp"
#include "zone_methods.hpp"

namespace signbus::api {
namespace {

void auth_login(Call& call) {
    call.params.require({"token"});
    const auto token = *call.params.text("token");
    call.params.finish();
    call.caller.log_in(token);
    call.finish(Object{{"role", name(call.caller.role())}});
}

void system_info(Call& call) {
    call.params.finish();
    call.finish(Object{{"version", version()},
                       {"time", iso_time(call.site.clock().wall())},
                       {"uptime", call.site.uptime() / 1s},
                       {"buses", call.site.buses().size()},
                       {"displays", call.site.displays().size()},
                       {"zones", call.site.zones().all().size()},
                       {"clock_set", call.site.clock().wall() >= earliest_true_time},
                       {"storage", call.site.ledger().describe()},
                       {"mqtt", call.settings.mqtt()}});
}

void system_reload(Call& call) {
    call.params.finish();
    log::info("{} asked for a reload", call.caller.name());
    call.settings.reload(call.reply);
}

void system_tags(Call& call) {
    call.params.finish();
    call.finish(Object{{"unit", call.settings.modbus_unit}, {"tags", list_tags(call.site)}});
}

/// A list of names, each of which must pass `check`; empty if absent.
List read_filter(Fields& params, std::string_view key,
                 const std::function<Value(const Value&)>& check) {
    const auto read = [&](const Value& value) {
        List names;
        for (const auto& name : read_list(value, 4096)) {
            names.push_back(check(name));
        }
        return names;
    };
    return params.read(key, read).value_or(List{});
}

void events_subscribe(Call& call) {
    const auto& all_types = site::Events::types();
    const auto types = read_filter(call.params, "types", [&](const Value& type) {
        return all_types[read_choice(type, all_types)];
    });
    const auto displays = read_filter(call.params, "displays", [&](const Value& name) {
        return call.site.display(read_text(name)).name();
    });
    const auto zones = read_filter(call.params, "zones", [&](const Value& name) {
        return call.site.zones().at(read_text(name)).name();
    });
    call.params.finish();
    const auto has = [](const List& filter, const Value& value) {
        return std::ranges::find(filter, value) != filter.end();
    };
    call.caller.events =
        call.site.events().subscribe([=, notify = call.caller.notify](const Value& event) {
            const bool about_one_named =
                has(displays, event["display"]) || has(zones, event["zone"]);
            if ((types.empty() || has(types, event["type"])) &&
                ((displays.empty() && zones.empty()) || about_one_named)) {
                notify("event", event);
            }
        });
    call.finish(Object{{"types", types.empty() ? list_of(all_types) : types}});
}

const std::vector<Method> method_table{
    {"display.show", display_show, Role::write},
    {"display.release", display_release, Role::write},
    {"display.set", display_set, Role::write},
    {"display.get", display_get},
    {"display.list", display_list},
    {"display.command", display_command, Role::write, true},
    {"display.preview", display_preview, Role::read, true},
    {"display.identify", display_identify, Role::write},
    {"zone.set", zone_set, Role::write},
    {"zone.adjust", zone_adjust, Role::write},
    {"zone.get", zone_get},
    {"zone.list", zone_list},
    {"events.subscribe", events_subscribe},
    {"auth.login", auth_login, Role::none},
    {"bus.list", bus_list},
    {"bus.scan", bus_scan, Role::admin, true},
    {"bus.diagnose", bus_diagnose, Role::admin, true},
    {"bus.trace", bus_trace},
    {"system.info", system_info},
    {"system.reload", system_reload, Role::admin, true},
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
    throw Error("unknown_method", "unknown method {}{}", quote(name), suggestion(name, names));
}

}  // namespace signbus::api
