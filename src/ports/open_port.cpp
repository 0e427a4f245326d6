#include "signbus/ports/open_port.hpp"

#include "network/listen_port.hpp"
#include "network/modbus_tcp_port.hpp"
#include "network/tcp_port.hpp"
#include "serial/serial_port.hpp"
#include "signbus/base/text.hpp"

namespace signbus::ports {

namespace {

/// Not a Windows name, nor a host and port that lack their scheme.
bool could_be_device(const std::string& name) {
    const bool is_path = name.find('/') != std::string::npos;
    return !name.empty() && printable(name) == name && !lower(name).starts_with("com") &&
           (is_path || name.find(':') == std::string::npos);
}

}  // namespace

bus::PortConfig parse_port(std::string_view text) {
    using Kind = bus::PortConfig::Kind;
    bus::PortConfig config{std::string(trim(text))};
    const auto& name = config.name;
    const auto separator = name.find("://");
    const auto scheme = separator == std::string::npos ? "" : lower(name.substr(0, separator));
    if (scheme == "tcp" || scheme == "modbus-tcp") {
        config.kind = scheme == "tcp" ? Kind::tcp : Kind::modbus_tcp;
        const auto rest = name.substr(separator + 3);
        const bool has_port = net::has_port(rest);
        if (!has_port && scheme == "tcp") {
            throw Error(Reason::bad_value, "needs the converter's TCP port, as in {}",
                        quote(name + ":4001"));
        }
        const auto remote = net::Endpoint::parse(has_port ? rest : rest + ":502");
        config.host = remote.host;
        config.tcp_port = remote.port;
    } else if (scheme == "listen") {
        config.kind = Kind::listen;
        const auto local = net::Endpoint::parse(name.substr(separator + 3));
        if (!local.is_ip_address() || local.port == 0) {
            throw Error(Reason::bad_value,
                        "needs an IP address of this machine and a port, as in "
                        "listen://0.0.0.0:4001, not {}",
                        quote(text));
        }
        config.host = local.host;
        config.tcp_port = local.port;
    } else if (!scheme.empty() || !could_be_device(name)) {
        throw Error(Reason::bad_value,
                    "must be a serial device such as /dev/ttyUSB0, tcp://host:port, "
                    "modbus-tcp://host:port or listen://address:port, not {}",
                    quote(text));
    }
    return config;
}

std::unique_ptr<bus::Port> open_port(net::Loop& loop, const bus::PortConfig& config,
                                     const bus::Settings& settings, bus::PortListener& listener) {
    switch (config.kind) {
        case bus::PortConfig::Kind::tcp: return std::make_unique<TcpPort>(loop, config, listener);
        case bus::PortConfig::Kind::modbus_tcp:
            return std::make_unique<ModbusTcpPort>(
                loop, net::Endpoint{config.host, config.tcp_port}, listener);
        case bus::PortConfig::Kind::listen:
            return std::make_unique<ListenPort>(loop, config, listener);
        default: return std::make_unique<SerialPort>(loop, config, settings, listener);
    }
}

}  // namespace signbus::ports
