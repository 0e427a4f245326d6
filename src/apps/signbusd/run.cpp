#include "run.hpp"

#include <csignal>
#include <fstream>

#include "daemon.hpp"
#include "signbus/base/log.hpp"
#include "signbus/base/version.hpp"

namespace signbus {
namespace {

/// This is within systemd's time limit for a start.
constexpr Duration start_retry_limit = 1min;

/// Makes the daemon. The first failed start exits at once, so that the person who started the
/// service sees the error. systemd then tries again every 2 s, because an address may appear late,
/// and those failures would fill the journal. So a start that follows a failure keeps trying by
/// itself for a while.
void start(std::optional<Daemon>& daemon, net::Loop& loop, const std::string& path,
           config::Config config, const bool& stopped) {
    const auto mark = runtime_file("failed-to-start");
    const auto give_up = loop.now() + (unlink(mark.c_str()) == 0 ? start_retry_limit : 0s);
    while (!stopped) {
        try {
            daemon.emplace(loop, path, std::move(config));
            return;
        } catch (const Error& error) {
            if (loop.now() >= give_up) {
                std::ofstream(mark).flush();
                throw;
            }
            Service::starting(error.what());
        }
        Timer pause(loop, [&] { loop.stop(); });
        pause.set_after(2s);
        loop.run();
        // Somebody may have corrected the config meanwhile.
        config = read_config(path).first;
    }
}

}  // namespace

int run_daemon(const std::string& path, config::Config config) {
    net::Loop loop;
    if (!config.time_zone.empty()) {
        setenv("TZ", config.time_zone.c_str(), 1);
    }
    preload_gb2312();
    // A file size limit is then a failed write, like a full disk.
    static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
    std::optional<Daemon> daemon;
    bool stopped = false;
    const auto stop = [&] {
        stopped = true;
        daemon ? daemon->stop() : loop.stop();
    };
    loop.on_signal(SIGINT, stop);
    loop.on_signal(SIGTERM, stop);
    loop.on_signal(SIGHUP, [&] {
        if (daemon) {
            daemon->reload();
        }
    });
    start(daemon, loop, path, std::move(config), stopped);
    if (!daemon) {
        return 0;
    }
    log::info("signbusd {} is ready", version());
    // After an internal error the daemon must not go on, but it can usually still stop in order.
    return loop.run_guarded(stop) ? 0 : 1;
}

}  // namespace signbus
