#pragma once

#include "signbus/site/site.hpp"

namespace signbus {

/// Returns a path in the folder that systemd keeps for the service until the next boot. The path is
/// empty if there is no such folder.
std::string runtime_file(std::string_view name);

/// Tells systemd how the daemon is doing. Without systemd it does nothing.
class Service {
public:
    explicit Service(const site::Site& site);

    void ready() const;
    static void starting(const std::string& obstacle);
    static void reloading();
    static void stopping();

private:
    /// This runs on the event loop, so the watchdog notices a loop that hangs.
    void notify_watchdog();
    std::string status() const;

    const site::Site& site_;
    Duration interval_{};
    Timer timer_{site_.clock(), [this] { notify_watchdog(); }};
};

}  // namespace signbus
