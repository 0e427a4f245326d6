#include "display_methods.hpp"

#include "signbus/base/log.hpp"

namespace signbus::api {
namespace {

using site::Delivery;
using site::Display;

constexpr double max_ttl_seconds = 366 * 24 * 3600;

/// The displays that `display` or `group` names. Call it last: it finishes the parameters.
std::vector<Display*> read_targets(Call& call) {
    const auto display = call.params.text("display");
    const auto group = call.params.text("group");
    call.params.finish();
    if (display.has_value() == group.has_value()) {
        throw Error("missing_parameter", R"(give either "display" or "group")");
    }
    return display ? std::vector{&call.site.display(*display)} : call.site.group(*group);
}

int read_priority(Call& call) {
    return call.params.integer("priority", site::min_priority, site::max_priority)
        .value_or(bus::normal_priority);
}

/// Replies with each display's delivery: as it is now, or with `wait` once none is pending.
void report_deliveries(const Call& call, const std::vector<Display*>& displays, bool wait,
                       const site::Change& change) {
    struct Gathering {
        List entries;
        std::size_t missing;
        Reply reply;
    };
    const auto gathering =
        std::make_shared<Gathering>(Gathering{List(displays.size()), displays.size(), call.reply});
    for (std::size_t index = 0; index < displays.size(); ++index) {
        Display& display = *displays[index];
        const auto record = [gathering, index, name = display.name()](Delivery delivery,
                                                                      const std::string& problem) {
            Object entry{{"name", name}, {"delivery", site::name(delivery)}};
            if (delivery == Delivery::failed) {
                entry.push_back({"problem", problem});
            }
            gathering->entries[index] = std::move(entry);
            if (--gathering->missing == 0) {
                gathering->reply(Object{{"displays", std::move(gathering->entries)}}, nullptr);
            }
        };
        if (wait && display.delivery(change) == Delivery::pending) {
            display.await(change, record);
        } else {
            record(display.delivery(change), display.problem());
        }
    }
}

}  // namespace

void display_show(Call& call) {
    call.params.require({"content"});
    const auto content = *call.params.read("content", content::parse);
    const int priority = read_priority(call);
    const auto ttl = call.params.number("ttl", 0.001, max_ttl_seconds);
    const bool wait = call.params.flag("wait").value_or(false);
    const auto displays = read_targets(call);
    for (const Display* display : displays) {
        display->check(content);
    }
    const auto expires = ttl ? call.site.clock().now() + from_seconds(*ttl) : never;
    for (Display* display : displays) {
        display->claim(priority, {content, expires, call.caller.name()});
    }
    report_deliveries(call, displays, wait, {.priority = priority});
}

void display_release(Call& call) {
    const int priority = read_priority(call);
    const bool wait = call.params.flag("wait").value_or(false);
    const auto displays = read_targets(call);
    for (Display* display : displays) {
        display->release(priority, call.caller.name());
    }
    report_deliveries(call, displays, wait, {});
}

void display_set(Call& call) {
    const drivers::DisplaySettings settings{
        call.params.read("brightness", drivers::read_brightness), call.params.flag("power")};
    const bool wait = call.params.flag("wait").value_or(false);
    const auto displays = read_targets(call);
    if (settings == drivers::DisplaySettings{}) {
        throw Error("missing_parameter", R"(give "brightness" or "power")");
    }
    for (const Display* display : displays) {
        display->check(settings);
    }
    for (Display* display : displays) {
        display->set(settings, call.caller.name());
    }
    report_deliveries(call, displays, wait, {.settings = true});
}

void display_get(Call& call) {
    call.params.require({"display"});
    const auto name = *call.params.text("display");
    call.params.finish();
    const Display& display = call.site.display(name);
    auto description = display.describe();
    description.set("capabilities", display.capabilities());
    call.finish(description);
}

void display_list(Call& call) {
    call.params.finish();
    List all;
    for (const auto& display : call.site.displays()) {
        all.push_back(display->describe());
    }
    call.finish(std::move(all));
}

void display_command(Call& call) {
    call.params.require({"display", "command"});
    const auto name = *call.params.text("display");
    const auto command = *call.params.text("command");
    const Value* arguments = call.params.find("args");
    call.params.finish();
    Display& display = call.site.display(name);
    const auto found = display.find_command(command);
    call.caller.require(found.admin ? Role::admin : Role::write, command);
    display.run(found, arguments != nullptr ? *arguments : Value(), call.caller.name(), call.reply);
}

void display_identify(Call& call) {
    const auto length = from_seconds(call.params.number("seconds", 0, 3600).value_or(15));
    std::vector<Display*> displays;
    if (call.params.has("display") || call.params.has("group")) {
        displays = read_targets(call);
    } else {
        call.params.finish();
        for (const auto& display : call.site.displays()) {
            displays.push_back(display.get());
        }
    }
    log::info("{} made {} displays show their address", call.caller.name(), displays.size());
    List entries;
    for (Display* display : displays) {
        entries.emplace_back(Object{{"name", display->name()},
                                    {"bus", display->config().bus},
                                    {"address", display->config().address},
                                    {"health", bus::name(display->health())},
                                    {"problem", or_null(display->identify(length))}});
    }
    call.finish(Object{{"displays", std::move(entries)}});
}

}  // namespace signbus::api
