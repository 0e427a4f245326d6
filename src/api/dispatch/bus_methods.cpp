#include "methods.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/log.hpp"
#include "signbus/commission/doctor.hpp"
#include "signbus/commission/scan.hpp"
#include "signbus/site/json/bus_json.hpp"

namespace signbus::api {
namespace {

using Examination = std::function<Task<Value>(bus::Link&)>;

/// Runs a scan or a diagnosis, which ends if the client leaves.
Task<Value> examine(Call& call, site::NamedBus& line, const Examination& examination) {
    std::shared_ptr<bus::Link> work;
    const std::function<void(Reply)> start = [&](Reply reply) {
        work = line.examine(examination, std::move(reply));
    };
    co_return co_await call.wait(start);
}

}  // namespace

Task<Value> bus_list(Call& call) {
    call.params.finish();
    List all;
    for (const auto& line : call.site.buses()) {
        all.push_back(site::bus_json(*line, call.site.clock().now()));
    }
    co_return std::move(all);
}

Task<Value> bus_scan(Call& call) {
    call.params.require({"bus"});
    auto& line = call.site.bus(*call.params.text("bus"));
    auto plan = commission::read_scan_plan(call.params, line.config());
    const bool progress = call.params.flag("progress").value_or(false);
    call.params.finish();
    for (const auto& display : call.site.displays()) {
        if (display->config().bus == line.name()) {
            plan.known[display->config().bus_address()] = {display->name(),
                                                           display->updater().serial()};
            plan.harmed_by_address_zero |= display->config().family->harmed_by_address_zero;
        }
    }
    for (const auto& device : call.site.devices()) {
        if (const auto& config = device->config(); config.bus == line.name()) {
            plan.known[config.bus_address()] = {config.name, config.serial_on(line.config())};
        }
    }
    plan.has_bus = true;
    plan.has_displays = !call.site.displays().empty();
    log::info("{} started a scan of bus {}", call.principal.owner.name, quote(line.name()));
    const auto report = [&](const Value& state) {
        if (progress) {
            call.transport.notify("scan", std::make_shared<const std::string>(to_json(state)));
        }
    };
    const Examination scan = [&](bus::Link& link) {
        return commission::scan(link, std::move(plan), report);
    };
    co_return co_await examine(call, line, scan);
}

Task<Value> bus_diagnose(Call& call) {
    call.params.require({"bus"});
    auto& line = call.site.bus(*call.params.text("bus"));
    const auto display = call.params.text("display");
    const auto only = display ? display : call.params.text("device");
    call.params.finish();
    if (only && (display ? call.site.display(*only).config().bus
                         : call.site.device(*only).config().bus) != line.name()) {
        throw Error(Reason::bad_value, "{} {} is not on bus {}", display ? "display" : "device",
                    quote(*only), quote(line.name()));
    }
    const Examination diagnose = [&](bus::Link& link) {
        return commission::diagnose(link, commission::take_history(call.site, line, only));
    };
    co_return co_await examine(call, line, diagnose);
}

Task<Value> bus_trace(Call& call) {
    const auto name = call.params.text("bus");
    call.params.finish();
    if (name) {
        call.site.bus(*name);
    }
    call.subscriptions.trace = call.site.traffic().subscribe(
        [name, &transport = call.transport](const site::Event& frame) {
            if (!name || frame.subject().name == name) {
                transport.notify("trace", frame.json());
            }
        });
    co_return Object{{"bus", name}};
}

}  // namespace signbus::api
