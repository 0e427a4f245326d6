#include <algorithm>
#include <csignal>

#include <CLI/CLI.hpp>

#include "daemon.hpp"
#include "signbus/base/log.hpp"
#include "signbus/base/version.hpp"
#include "signbus/net/tls.hpp"

using namespace signbus;

int main(int argc, char** argv) try {
    std::string path = "/etc/signbus/signbus.yaml";
    bool check_only = false;
    std::string level = "info";
    const std::vector<std::string> levels{"debug", "info", "warning", "error"};

    CLI::App app("Keeps RS485 displays showing what Modbus TCP and JSON clients ask for.",
                 "signbusd");
    app.add_option("-c,--config", path, "The config file")
        ->capture_default_str()
        ->type_name("FILE");
    app.add_flag("--check", check_only, "Check the config and exit");
    app.add_option("--log-level", level, "What to log")
        ->check(CLI::IsMember(levels))
        ->capture_default_str();
    app.set_version_flag("--version", "signbusd " + version());
    CLI11_PARSE(app, argc, argv);

    net::keep_tls_at_exit();
    auto loaded = config::load(path);
    for (const auto& problem : loaded.problems) {
        fmt::print(stderr, "{}\n", config::describe(path, problem));
    }
    if (!loaded.config) {
        return 2;
    }
    if (check_only) {
        fmt::print("{}: OK (buses: {}, displays: {}, zones: {})\n", path,
                   loaded.config->site.buses.size(), loaded.config->site.displays.size(),
                   loaded.config->site.zones.size());
        return 0;
    }

    log::start(static_cast<log::Level>(std::ranges::find(levels, level) - levels.begin()));
    net::Loop loop;
    if (const auto& zone = loaded.config->time_zone; !zone.empty()) {
        setenv("TZ", zone.c_str(), 1);
    }
    // A file size limit is then a failed write, like a full disk.
    static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
    std::optional<Daemon> daemon;
    for (const int signal : {SIGINT, SIGTERM}) {
        loop.on_signal(signal, [&] { daemon->stop(); });
    }
    loop.on_signal(SIGHUP, [&] { daemon->reload(); });
    daemon.emplace(loop, path, std::move(*loaded.config));
    log::info("signbusd {} is ready", version());
    // After a fault of its own it can't be trusted to go on, but it can usually still tidy up.
    return loop.run_guarded([&] { daemon->stop(); }) ? 0 : 1;
} catch (const std::exception& error) {
    fmt::print(stderr, "signbusd: {}\n", error.what());
    return 1;
}
