#include "daemon.hpp"

#include <algorithm>
#include <utility>

#include "signbus/api/json/session.hpp"
#include "signbus/base/log.hpp"
#include "signbus/ports/open_port.hpp"

namespace signbus {

Daemon::Daemon(net::Loop& loop, std::string path, config::Config config)
    : loop_(loop),
      path_(std::move(path)),
      config_(std::move(config)),
      site_(
          loop,
          [&loop](const site::BusConfig& line, bus::PortListener& listener) {
              return ports::open_port(loop, line.port, line.settings, listener);
          },
          config_.site, open_store()) {
    json_settings_.reload = std::bind_front(&Daemon::reload, this);
    json_settings_.mqtt = [this] {
        return broker_ ? Value(Object{{"connected", broker_->problem().empty()},
                                      {"problem", or_null(broker_->problem())}})
                       : Value();
    };
    open_listeners(config_);
    start_mqtt(config_.mqtt);
    adopt(std::move(config_));
    service_.ready();
}

site::Storage Daemon::open_store() {
    if (!config_.store.folder.empty()) {
        return store_.emplace(loop_, config_.store).open();
    }
    log::warning("the config has no state_dir, so a restart forgets what the displays should show");
    return {};
}

void Daemon::adopt(config::Config config) {
    config.site = {};  // the site has its own copy
    config_ = std::move(config);
    json_settings_.tokens = config_.tokens;
    json_settings_.modbus_unit = config_.modbus.unit;
}

void Daemon::start_mqtt(const std::optional<config::Mqtt>& mqtt) {
    bridge_.reset();
    broker_.reset();
    if (mqtt) {
        bridge_.emplace(site_, mqtt->settings, broker_.emplace(loop_, mqtt->broker));
    }
}

void Daemon::open_listeners(const config::Config& config) {
    if (config.http.enabled && !pages_) {
        pages_.emplace(site_);
    }
    listen("http", config.http, [this](net::Peer& peer) {
        return std::make_unique<api::HttpSession>(*pages_, config_.http_settings, peer);
    });
    listen("json_api", config.json_api, [this](net::Peer& peer) {
        return std::make_unique<api::JsonSession>(site_, json_settings_, peer);
    });
    listen("modbus_tcp", config.modbus_tcp, [this](net::Peer& peer) {
        return std::make_unique<api::ModbusSession>(site_, config_.modbus, peer);
    });
    // Those that are switched off close last, when nothing can fail any more.
    const std::map<std::string, bool> enabled{{"json_api", config.json_api.enabled},
                                              {"modbus_tcp", config.modbus_tcp.enabled},
                                              {"http", config.http.enabled}};
    const auto is_off = [&](const auto& server) { return !enabled.at(server.first); };
    if (std::ranges::all_of(servers_, is_off) && !config.mqtt) {
        throw Error("cannot_listen", "no listener is open, so no client could reach the displays");
    }
    std::erase_if(servers_, is_off);
    for (auto& [name, server] : servers_) {
        server.review_connections();
    }
}

void Daemon::listen(const std::string& name, const config::Listener& listener,
                    const net::SessionFactory& factory) {
    if (!listener.enabled) {
        return;
    }
    if (const auto open = servers_.find(name); open != servers_.end()) {
        open->second.reconfigure(listener);
        return;
    }
    try {
        servers_.try_emplace(name, loop_, name, listener, factory);
    } catch (const Error& error) {
        if (!listener.implied) {
            throw;
        }
        log::warning("{}; going on without it, since the config has no {} section", error.what(),
                     name);
    }
}

void Daemon::reload(Reply done) {
    if (done) {
        reload_waiters_.push_back(std::move(done));
    }
    if (!stopping_) {
        reload_.set_after(0s);
    }
}

void Daemon::run_reload() {
    Value result;
    std::exception_ptr failure;
    Service::reloading();
    try {
        result = apply_file();
        log::info("reloaded {}", path_);
    } catch (const Error& error) {
        for (const auto& line : split(error.what(), '\n')) {
            log::error("not reloaded: {}", line);
        }
        failure =
            std::make_exception_ptr(Error("bad_config", "{}\nnothing was changed", error.what()));
    }
    service_.ready();
    for (const auto& done : std::exchange(reload_waiters_, {})) {
        done(result, failure);
    }
}

Value Daemon::apply_file() {
    auto loaded = config::load(path_);
    std::vector<std::string> notes;
    notes.reserve(loaded.problems.size());
    for (const auto& problem : loaded.problems) {
        notes.push_back(config::describe(path_, problem));
    }
    if (!loaded.config) {
        throw Error("bad_config", "{}", join({notes.begin(), notes.end()}, "\n"));
    }
    auto& config = *loaded.config;
    if (std::exchange(config.store, config_.store) != config_.store ||
        std::exchange(config.time_zone, config_.time_zone) != config_.time_zone) {
        notes.emplace_back("state_dir, sync_interval and time_zone change only at a restart");
    }
    try {
        open_listeners(config);
    } catch (const Error&) {
        open_listeners(config_);
        throw;
    }
    site_.reconfigure(config.site);
    if (config.mqtt != config_.mqtt) {
        start_mqtt(config.mqtt);
    }
    adopt(std::move(config));
    for (const auto& note : notes) {
        log::warning("{}", note);
    }
    return Object{{"buses", site_.buses().size()},
                  {"displays", site_.displays().size()},
                  {"zones", site_.zones().all().size()},
                  {"warnings", list_of(notes)}};
}

void Daemon::stop() {
    Service::stopping();
    reload_.cancel();
    if (!std::exchange(stopping_, true)) {
        site_.stop([this] { loop_.stop(); });
    }
}

}  // namespace signbus
