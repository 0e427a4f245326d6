#pragma once

#include "service.hpp"
#include "signbus/api/json/methods.hpp"
#include "signbus/config/config.hpp"

namespace signbus {

/// Wires the site to its state file, ports and listeners.
class Daemon {
public:
    /// Throws Error if it can't listen, or mustn't use the state file.
    Daemon(net::Loop& loop, std::string path, config::Config config);

    /// Reads the config file again, soon. A bad one changes nothing.
    void reload(Reply done = {});
    /// Finishes the frames on the lines, saves the state, and stops the loop.
    void stop();

private:
    site::Storage open_store();
    void adopt(config::Config config);
    void start_mqtt(const std::optional<config::Mqtt>& mqtt);
    void open_listeners(const config::Config& config);
    void listen(const std::string& name, const config::Listener& listener,
                const net::SessionFactory& factory);
    Value apply_file();
    void run_reload();

    net::Loop& loop_;
    std::string path_;
    config::Config config_;
    api::JsonSettings json_settings_;
    std::optional<store::Store> store_;
    site::Site site_;
    Service service_{site_};
    std::optional<api::Pages> pages_;
    std::map<std::string, net::Server> servers_;
    std::optional<net::MqttClient> broker_;
    std::optional<api::MqttBridge> bridge_;
    std::vector<Reply> reload_waiters_;
    bool stopping_ = false;
    /// A reload may close the very connection that asked for it, so it runs from the loop.
    Timer reload_{loop_, [this] { run_reload(); }};
};

}  // namespace signbus
