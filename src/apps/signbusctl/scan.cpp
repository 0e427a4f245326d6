#include "signbus/commission/scan.hpp"

#include <unistd.h>

#include "actions.hpp"
#include "output.hpp"
#include "signbus/base/json.hpp"
#include "signbus/ports/open_port.hpp"

namespace signbus::ctl {
namespace {

Value scan_params(const ScanOptions& scan) {
    Value params = Object{{"bauds", list_of(scan.bauds)}, {"formats", list_of(scan.formats)}};
    if (!scan.addresses.empty()) {
        const auto ends = split(scan.addresses, '-');
        params.set("from", ends.front());
        params.set("to", ends.back());
    }
    if (!scan.timeout.empty()) {
        const Value given = Object{{"--timeout", scan.timeout}};
        params.set("timeout", to_seconds(*Fields(given).duration("--timeout", 5ms, 10s)));
    }
    return params;
}

/// The progress goes to standard error, so that the config on standard output can be piped.
void show_progress(const Value& state) {
    const bool terminal = isatty(STDERR_FILENO) == 1;
    const auto done = state["done"].integer();
    const auto total = state["total"].integer();
    const char* wipe = terminal ? "\r\x1b[K" : "";
    if (const Value* found = state.find("found")) {
        const auto& device = *found;
        fmt::print(stderr, "{}found {} at address {}, {} {}{}\n", wipe,
                   device["driver"].is_null() ? "damaged replies" : plain(device["driver"]),
                   plain(device["address"]), plain(device["baud"]), plain(device["format"]),
                   device["display"].is_null() ? "" : " (" + plain(device["display"]) + ")");
    }
    if (done == total) {
        fmt::print(stderr, "{}", wipe);
    } else if (terminal || done * 10 / total != (done - 1) * 10 / total) {
        fmt::print(stderr, "{}{:3}%  trying {} {}, address {}{}", wipe, done * 100 / total,
                   plain(state["baud"]), plain(state["format"]), plain(state["address"]),
                   terminal ? "" : "\n");
    }
}

Value scan_bare_port(const std::string& port, const Value& params) {
    site::BusConfig config{"bus1", ports::parse_port(port)};
    config.settings.has_line_timing = config.port.kind != bus::PortConfig::Kind::modbus_tcp;
    Fields fields(params);
    if (config.port.kind == bus::PortConfig::Kind::listen) {
        throw Error(
            Reason::unsupported,
            "a converter that dials in needs the daemon: add its bus to the config, reload, "
            "and scan that by its name");
    }
    if (config.port.kind != bus::PortConfig::Kind::serial && !params["bauds"].items().empty()) {
        config.settings.serial.baud =
            // The gateway can't change a converter's rate, so the given rate is taken as the
            // converter's own.
            fields.integers("bauds", 1, 300, 4'000'000).front();
    }
    config.settings.gap = config.settings.has_line_timing ? 5ms
                                                          // The unknown devices may need a longer
                                                          // silence than the standard gives.
                                                          : 0ms;
    auto plan = commission::read_scan_plan(fields, config);

    net::Loop loop;
    bus::Bus line(
        loop, config.settings,
        [&](bus::PortListener& listener) {
            return ports::open_port(loop, config.port, config.settings, listener);
        },
        [] {});
    TimeSlicer slicer(loop, nullptr, {});
    bus::Link link(slicer, line, bus::Urgency::diagnostic);
    Value result;
    std::exception_ptr failure;
    link.run(commission::scan(link, std::move(plan), show_progress),
             [&](const Value& found, const std::exception_ptr& error) {
                 result = found;
                 failure = error;
                 loop.stop();
             });
    loop.run();
    if (line.problem_cause() == "port_in_use") {
        throw Error(Reason::port_in_use,
                    "{}; if that is signbusd, scan by the name of the bus instead",
                    line.problem().message());
    }
    if (failure) {
        std::rethrow_exception(failure);
    }
    if (line.problem_cause() == "echo") {
        result.set("config", result["config"].text() +
                                 "# the adapter echoes: add \"echo: true\" to the bus\n");
    }
    return result;
}

Value scan_through_daemon(const Options& options, std::string bus, Value params) {
    Client client(options);
    if (bus.empty()) {
        const auto buses = client.call("bus.list");
        if (buses.items().size() != 1) {
            throw Error(Reason::missing_parameter,
                        "say which bus to scan, or give a port such as /dev/ttyUSB0");
        }
        bus = buses.items()[0]["name"].text();
    }
    params.set("bus", bus);
    params.set("progress", true);
    client.on_notification = show_progress;
    return client.call("bus.scan", params);
}

}  // namespace

int scan(const Options& options, const ScanOptions& scan) {
    const bool bare = scan.where.find('/') != std::string::npos;
    const auto result = bare ? scan_bare_port(scan.where, scan_params(scan))
                             : scan_through_daemon(options, scan.where, scan_params(scan));
    const auto& config = result["config"].text();
    if (options.json) {
        print_line(to_json(result));
    } else if (!config.empty()) {
        fmt::print("{}", config);
    }
    if (result["devices"].items().empty()) {
        fmt::print(stderr,
                   "Nothing answered. Check the power and try swapping A and B; or try --format "
                   "8E1,8O1, --addresses 1-254, or a longer --timeout.\n");
        return 1;
    }
    if (config.empty()) {
        fmt::print(stderr, "Every device that answered is in the config already.\n");
    }
    return 0;
}

}  // namespace signbus::ctl
