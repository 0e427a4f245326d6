#include <algorithm>

#include <CLI/CLI.hpp>

#include "reload_socket.hpp"
#include "run.hpp"
#include "signbus/base/log.hpp"
#include "signbus/base/version.hpp"
#include "signbus/net/tls.hpp"

using namespace signbus;

int main(int argc, char** argv) try {
    std::string path = "/etc/signbus/signbus.yaml";
    bool check_only = false;
    bool reload = false;
    std::string level = "info";
    const std::vector<std::string> levels{"debug", "info", "warning", "error"};

    CLI::App app("Keeps RS485 displays showing what Modbus TCP and JSON clients ask for.",
                 "signbusd");
    app.add_option("-c,--config", path, "The config file")
        ->capture_default_str()
        ->type_name("FILE");
    app.add_flag("--check", check_only, "Check the config and exit");
    app.add_flag("--reload", reload, "Have the service reload, and fail if that does");
    app.add_option("--log-level", level, "What to log")
        ->check(CLI::IsMember(levels))
        ->capture_default_str();
    app.set_version_flag("--version", "signbusd " + version());
    CLI11_PARSE(app, argc, argv);

    if (reload) {
        ReloadSocket::ask();
        return 0;
    }
    net::keep_tls_at_exit();
    auto loaded = config::load(path, FileKinds::any);
    for (const auto& diagnostic : loaded.diagnostics) {
        log::print(diagnostic.warning ? log::Level::warning : log::Level::error,
                   describe(path, diagnostic));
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
    return run_daemon(path, std::move(*loaded.config));
} catch (const std::exception& error) {
    log::print(log::Level::error, fmt::format("signbusd: {}", error.what()));
    return 1;
}
