#include "daemon.hpp"

#include <algorithm>
#include <utility>

#include "signbus/api/modbus/rtu_session.hpp"
#include "signbus/api/modbus/session.hpp"
#include "signbus/base/log.hpp"
#include "signbus/ports/open_port.hpp"

namespace signbus {

namespace {

/// This is ample for the largest config, and it is within the 90 s that systemd gives a reload.
constexpr Duration config_read_limit = 30s;
/// Each stuck read keeps a thread of the pool, and other work needs the remaining threads.
constexpr std::size_t max_stuck_reads = 8;
static_assert(max_stuck_reads < net::WorkerPool::Limits{}.threads);

}  // namespace

ConfigAndWarnings read_config(const std::string& path) {
    auto loaded = config::load(path);
    std::vector<std::string> notes;
    notes.reserve(loaded.diagnostics.size());
    for (const auto& diagnostic : loaded.diagnostics) {
        notes.push_back(describe(path, diagnostic));
    }
    if (!loaded.config) {
        throw Error(Reason::bad_config, "{}", join({notes.begin(), notes.end()}, "\n"));
    }
    return {std::move(*loaded.config), std::move(notes)};
}

Daemon::Daemon(net::Loop& loop, std::string path, config::Config config)
    : loop_(loop),
      path_(std::move(path)),
      config_(std::move(config)),
      site_(
          slicer_,
          [&loop](const site::BusConfig& line, bus::PortListener& listener) {
              return ports::open_port(loop, line.port, line.settings, listener);
          },
          std::move(config_.site), open_state_file()) {
    json_settings_.reload = std::bind_front(&Daemon::reload, this);
    json_settings_.mqtt = [this] {
        Value status;
        if (broker_) {
            status = with_problem({{"connected", broker_->is_connected()}}, broker_->problem());
        }
        if (broker_ && broker_->is_connected()) {
            status.set("protocol", broker_->protocol());
        }
        return status;
    };
    open_listeners(config_);
    start_mqtt(config_.mqtt);
    adopt(std::exchange(config_, {}));
    reload_socket_.emplace(loop, json_settings_.reload);
    service_.ready();
}

site::Disk* Daemon::open_state_file() {
    if (!config_.store.folder.empty()) {
        return &state_file_.emplace(loop_, config_.store);
    }
    log::warning("the config has no state_dir, so a restart forgets what the displays should show");
    return nullptr;
}

void Daemon::adopt(config::Config config) {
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
    if (config.http.enabled && !http_) {
        http_.emplace(site_, config_.http_settings, json_settings_);
    }
    listen("http", config.http,
           [this](net::Peer& peer) { return std::make_unique<api::HttpSession>(*http_, peer); });
    listen("json_api", config.json_api, [this](net::Peer& peer) {
        return std::make_unique<api::JsonSession>(site_, json_settings_, peer);
    });
    listen("modbus_tcp", config.modbus_tcp, [this](net::Peer& peer) {
        return std::make_unique<api::ModbusSession>(site_, config_.modbus, registers_, peer);
    });
    listen("rtu_over_tcp", config.rtu_over_tcp, [this](net::Peer& peer) {
        return std::make_unique<api::RtuSession>(site_, config_.modbus, registers_, peer);
    });
    // The listeners that the config switches off are closed last, when nothing can fail any more.
    const std::map<std::string, bool> enabled{{"json_api", config.json_api.enabled},
                                              {"modbus_tcp", config.modbus_tcp.enabled},
                                              {"rtu_over_tcp", config.rtu_over_tcp.enabled},
                                              {"http", config.http.enabled}};
    const auto is_off = [&](const auto& server) { return !enabled.at(server.first); };
    if (std::ranges::all_of(servers_, is_off) && !config.mqtt) {
        throw Error(Reason::cannot_listen,
                    "no listener is open, so no client could reach the displays");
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
    if (stopping_) {
        if (done) {
            done({},
                 std::make_exception_ptr(Error(Reason::interrupted, "the gateway is stopping")));
        }
        return;
    }
    // A reload that is already running may have read the file before its last change, so another
    // reload must follow.
    reload_again_ = true;
    if (done) {
        next_waiters_.push_back(std::move(done));
    }
    reload_.set_after(0s);
}

void Daemon::run_reload() {
    if (stopping_ || reloading_.running() || !std::exchange(reload_again_, false)) {
        return;
    }
    reload_waiters_ = std::exchange(next_waiters_, {});
    Service::reloading();
    reloading_.run(apply_file(), std::bind_front(&Daemon::end_reload, this));
}

void Daemon::end_reload(const Value& result, const std::exception_ptr& error) {
    read_limit_.cancel();
    std::exception_ptr failure;
    try {
        if (error) {
            std::rethrow_exception(error);
        }
        log::info("reloaded {}", path_);
    } catch (const Error& refusal) {
        for (const auto& line : split(refusal.what(), '\n')) {
            log::error("not reloaded: {}", line);
        }
        failure = std::make_exception_ptr(
            Error(Reason::bad_config, "{}\nnothing was changed", refusal.what()));
    }
    if (!stopping_) {
        service_.ready();
    }
    for (const auto& done : std::exchange(reload_waiters_, {})) {
        done(result, failure);
    }
    reload_.set_after(0s);
}

Task<ConfigAndWarnings> Daemon::read_file_in_background() {
    std::erase_if(reads_, [](const Lifetime::Observer& read) { return !read.alive(); });
    if (reads_.size() >= max_stuck_reads) {
        throw Error(Reason::queue_full,
                    "{} earlier reloads are still waiting for a file; repair the disk or the "
                    "network mount, or restart the gateway",
                    reads_.size());
    }
    const auto reading = std::make_shared<Lifetime>();
    reads_.push_back(reading->observe());
    const auto read = [path = path_, reading] { return read_config(path); };
    read_limit_.set_after(config_read_limit);
    auto loaded = co_await reloading_.compute(true, read);
    read_limit_.cancel();
    co_return loaded;
}

void Daemon::abandon_read() {
    reloading_.interrupt(
        std::make_exception_ptr(Error(Reason::timeout,
                                      "reading {} and the files that it names took more than {}; "
                                      "look for a disk or a network mount that does not answer",
                                      printable(path_), describe(config_read_limit))));
}

Task<Value> Daemon::apply_file() {
    auto loaded = co_await read_file_in_background();
    auto& config = loaded.first;
    auto& notes = loaded.second;
    if (stopping_) {
        throw Error(Reason::interrupted, "the gateway is stopping");
    }
    const auto fixed = [](config::Config& one) {
        return std::tie(one.store, one.time_zone, one.trust_clock);
    };
    if (fixed(config) != fixed(config_)) {
        fixed(config) = fixed(config_);
        notes.emplace_back(
            "state_dir, sync_interval and time_zone change only at a restart, as does trust_clock");
    }
    try {
        open_listeners(config);
    } catch (const Error&) {
        open_listeners(config_);
        throw;
    }
    // The tokens change together with the listeners, with no `co_await` between them. So no client
    // meets a new address with the old tokens.
    auto site = std::move(config.site);
    const bool mqtt_changed = config.mqtt != config_.mqtt;
    adopt(std::move(config));
    const std::function<void(Reply)> rebuild = [&](const Reply& reply) {
        site_.reconfigure(std::move(site), [reply] { reply({}, nullptr); });
    };
    co_await reloading_.wait(rebuild);
    if (mqtt_changed) {
        start_mqtt(config_.mqtt);
    }
    for (const auto& note : notes) {
        co_await reloading_.pause();
        log::warning("{}", note);
    }
    std::ranges::copy(site_.reload_warnings(), std::back_inserter(notes));
    co_return Object{{"buses", site_.buses().size()},
                     {"displays", site_.displays().size()},
                     {"zones", site_.zones().all().size()},
                     {"warnings", list_of(notes)}};
}

void Daemon::stop() {
    Service::stopping();
    if (!std::exchange(stopping_, true)) {
        site_.stop([this] { loop_.stop(); });
    }
}

}  // namespace signbus
