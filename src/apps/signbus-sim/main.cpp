#include <algorithm>
#include <csignal>

#include <CLI/CLI.hpp>
#include <sched.h>

#include "signbus/base/version.hpp"
#include "signbus/config/config.hpp"
#include "signbus/sim/control_session.hpp"
#include "signbus/sim/converter.hpp"
#include "signbus/sim/modem.hpp"
#include "signbus/sim/pseudo_terminal.hpp"
#include "signbus/sim/screen.hpp"

using namespace signbus;

namespace {

void simulate(const site::SiteConfig& site, const std::string& control, bool quiet) {
    // A simulator that has to wait for the processor measures the line's timing wrongly. Most users
    // may not raise the priority, so a failure is ignored.
    const sched_param priority{1};
    sched_setscheduler(0, SCHED_FIFO, &priority);

    net::Loop loop;
    for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
        loop.on_signal(signal, [&] { loop.stop(); });
    }
    sim::World world(loop, site);
    std::map<std::string, sim::PseudoTerminal> adapters;
    std::map<std::string, sim::Converter> converters;
    std::map<std::string, sim::Modem> modems;
    world.plug = [&](const std::string& name, bool plugged) {
        const auto& line = *std::ranges::find(site.buses, name, &site::BusConfig::name);
        if (!plugged) {
            adapters.erase(name);
            converters.erase(name);
            modems.erase(name);
        } else if (line.port.kind == bus::PortConfig::Kind::serial) {
            adapters.try_emplace(name, loop, line.port.name, world.line(name));
        } else if (line.port.kind == bus::PortConfig::Kind::listen) {
            modems.try_emplace(name, loop, line, world.line(name));
        } else {
            converters.try_emplace(name, loop, line, world.line(name));
        }
    };
    world.redial = [&](const std::string& name) {
        if (!modems.contains(name)) {
            throw Error(Reason::unsupported, "bus {} has no modem that is plugged in", quote(name));
        }
        modems.at(name).redial();
    };
    for (const auto& line : site.buses) {
        try {
            world.plug(line.name, true);
        } catch (const Error& error) {
            // Such a bus may be a real device elsewhere, beside simulated ones.
            if (line.port.kind != bus::PortConfig::Kind::modbus_tcp) {
                throw;
            }
            fmt::print(stderr, "bus {} is not simulated: {}\n", line.name, error.what());
        }
    }

    std::optional<net::Server> server;
    if (!control.empty()) {
        server.emplace(
            loop, "the control port", net::ListenerConfig{net::Endpoint::parse(control)},
            [&](net::Peer& peer) { return std::make_unique<sim::ControlSession>(world, peer); });
    }
    fmt::print(stderr, "signbus-sim is ready{}\n",
               server ? "; control port " + server->endpoint().text() : "");
    std::optional<sim::Screen> screen;
    if (!quiet) {
        screen.emplace(loop, world);
    }
    loop.run();

    for (const auto& line : site.buses) {
        const auto& counters = world.line(line.name).counters;
        fmt::print(stderr,
                   "bus {}: {} frames, {} short gaps, {} short turnarounds, {} collisions\n",
                   line.name, counters.frames, counters.short_gaps, counters.short_turnarounds,
                   counters.collisions);
    }
}

}  // namespace

int main(int argc, char** argv) try {
    std::string path;
    std::string control;
    bool quiet = false;
    CLI::App app("Simulates the displays in a signbus config on pseudo-terminals.", "signbus-sim");
    app.add_option("-c,--config", path, "The config file, the same as the daemon's")
        ->required()
        ->type_name("FILE");
    app.add_option("--control", control, "Take fault commands on this TCP port")
        ->type_name("[HOST:]PORT");
    app.add_flag("-q,--quiet", quiet, "Don't show the displays");
    app.set_version_flag("--version", "signbus-sim " + version());
    CLI11_PARSE(app, argc, argv);

    const auto loaded = config::load(path, FileKinds::any);
    if (!loaded.config) {
        for (const auto& diagnostic : loaded.diagnostics) {
            fmt::print(stderr, "{}\n", describe(path, diagnostic));
        }
        return 2;
    }
    simulate(loaded.config->site, control, quiet);
    return 0;
} catch (const std::exception& error) {
    fmt::print(stderr, "signbus-sim: {}\n", error.what());
    return 1;
}
