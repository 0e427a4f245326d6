#include "bus_methods.hpp"

#include "signbus/base/log.hpp"
#include "signbus/commission/doctor.hpp"
#include "signbus/commission/scan.hpp"

namespace signbus::api {

void bus_list(Call& call) {
    call.params.finish();
    List all;
    for (const auto& line : call.site.buses()) {
        all.push_back(line->describe());
    }
    call.finish(std::move(all));
}

void bus_scan(Call& call) {
    call.params.require({"bus"});
    auto& line = call.site.bus(*call.params.text("bus"));
    auto plan = commission::read_scan_plan(call.params, line.config());
    const bool progress = call.params.flag("progress").value_or(false);
    call.params.finish();
    for (const auto& display : call.site.displays()) {
        if (display->config().bus == line.name()) {
            plan.known[display->config().bus_address()] = display->name();
        }
    }
    plan.has_bus = true;
    plan.has_displays = !call.site.displays().empty();
    log::info("{} started a scan of bus {}", call.caller.name(), quote(line.name()));
    const auto report = [progress, notify = call.caller.notify](const Value& state) {
        if (progress) {
            notify("scan", state);
        }
    };
    call.caller.work = line.examine(
        [&](bus::Link& link) { return commission::scan(link, std::move(plan), report); },
        call.reply);
}

void bus_diagnose(Call& call) {
    call.params.require({"bus"});
    auto& line = call.site.bus(*call.params.text("bus"));
    const auto only = call.params.text("display");
    call.params.finish();
    if (only && call.site.display(*only).config().bus != line.name()) {
        throw Error("bad_value", "display {} is not on bus {}", quote(*only), quote(line.name()));
    }
    const auto start = [&](bus::Link& link) {
        return commission::diagnose(link, commission::take_history(call.site, line, only));
    };
    call.caller.work = line.examine(start, call.reply);
}

void bus_trace(Call& call) {
    const auto name = call.params.text("bus");
    call.params.finish();
    if (name) {
        call.site.bus(*name);
    }
    call.caller.trace =
        call.site.traffic().subscribe([name, notify = call.caller.notify](const Value& frame) {
            if (!name || frame["bus"].text() == name) {
                notify("trace", frame);
            }
        });
    call.finish(Object{{"bus", name}});
}

}  // namespace signbus::api
