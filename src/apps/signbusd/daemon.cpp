#include "daemon.hpp"

#include "signbus/api/json/session.hpp"
#include "signbus/base/log.hpp"
#include "signbus/ports/serial_port.hpp"

namespace signbus {

Daemon::Daemon(net::Loop& loop, config::Config config)
    : loop_(loop),
      config_(std::move(config)),
      site_(
          loop,
          [&loop](const site::BusConfig& line, bus::PortListener& listener) {
              return std::make_unique<ports::SerialPort>(loop, line.port, line.settings.serial,
                                                         listener);
          },
          config_.site) {
    listen("json_api", config_.json_api,
           [this](net::Peer& peer) { return std::make_unique<api::JsonSession>(site_, peer); });
    listen("modbus_tcp", config_.modbus_tcp, [this](net::Peer& peer) {
        return std::make_unique<api::ModbusSession>(site_, config_.modbus, peer);
    });
    if (servers_.empty()) {
        throw Error("cannot_listen", "no listener is open, so no client could reach the displays");
    }
}

void Daemon::listen(const std::string& name, const config::Listener& listener,
                    const net::SessionFactory& factory) {
    try {
        if (listener.enabled) {
            servers_.try_emplace(name, loop_, name, listener, factory);
        }
    } catch (const Error& error) {
        if (!listener.implied) {
            throw;
        }
        log::warning("{}; going on without it, since the config has no {} section", error.what(),
                     name);
    }
}

}  // namespace signbus
