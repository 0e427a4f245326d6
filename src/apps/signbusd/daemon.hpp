#pragma once

#include "clock_watch.hpp"
#include "reload_socket.hpp"
#include "service.hpp"
#include "signbus/api/http/session.hpp"
#include "signbus/api/json/session.hpp"
#include "signbus/api/modbus/registers.hpp"
#include "signbus/config/config.hpp"
#include "signbus/net/worker_pool.hpp"

namespace signbus {

using ConfigAndWarnings = std::pair<config::Config, std::vector<std::string>>;

/// Throws Error if the config has a mistake.
ConfigAndWarnings read_config(const std::string& path);

/// Wires the site to its state file, ports and listeners.
class Daemon {
public:
    /// Throws Error if a listener can't be opened, or if the state file must not be used.
    Daemon(net::Loop& loop, std::string path, config::Config config);

    /// Starts a reload of the config file from the event loop. A config with a mistake changes
    /// nothing.
    void reload(Reply done = {});
    /// Leaves each display as its `on_stop` says, saves the state, and stops the loop.
    void stop();

private:
    site::Disk* open_state_file();

    void adopt(config::Config config);
    void start_mqtt(const std::optional<config::Mqtt>& mqtt);
    void open_listeners(const config::Config& config);
    void listen(const std::string& name, const config::Listener& listener,
                const net::SessionFactory& factory);
    /// Reads the config in the background. Throws Error if too many earlier reads are still stuck.
    Task<ConfigAndWarnings> read_file_in_background();
    void abandon_read();
    Task<Value> apply_file();
    void run_reload();
    void end_reload(const Value& result, const std::exception_ptr& error);

    net::Loop& loop_;
    std::string path_;
    config::Config config_;
    api::JsonSettings json_settings_;
    /// Runs the work that would hold up the loop.
    net::WorkerPool workers_{loop_, {}};
    TimeSlicer slicer_{loop_, std::bind_front(&net::WorkerPool::run, &workers_), {}};
    ClockWatch clock_watch_{slicer_, config_.trust_clock};
    std::optional<store::StateFile> state_file_;
    site::Site site_;
    Service service_{site_};
    api::RegisterMap registers_{site_, config_.modbus.map};
    std::optional<api::HttpService> http_;
    std::map<std::string, net::Server> servers_;
    std::optional<net::MqttClient> broker_;
    std::optional<api::MqttBridge> bridge_;
    /// The callers that wait for the running reload, and those that wait for the next reload.
    std::vector<Reply> reload_waiters_;
    std::vector<Reply> next_waiters_;
    bool reload_again_ = false;
    bool stopping_ = false;
    /// A reload may close the very connection that asked for it, so it runs from the loop.
    Timer reload_{loop_, [this] { run_reload(); }};
    Fiber reloading_{slicer_};
    /// Each of these is alive while a thread is reading the config.
    std::vector<Lifetime::Observer> reads_;
    Timer read_limit_{loop_, [this] { abandon_read(); }};
    /// The socket is made last. A second daemon that fails to start then does not take the socket
    /// from the first.
    std::optional<ReloadSocket> reload_socket_;
};

}  // namespace signbus
