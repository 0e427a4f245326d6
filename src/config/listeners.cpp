#include <algorithm>

#include "reading.hpp"
#include "signbus/base/file.hpp"

namespace signbus::config {
namespace {

net::Endpoint read_listen_address(const Value& value) {
    auto endpoint = net::Endpoint::parse(value.text());
    if (!endpoint.is_ip_address()) {
        throw Error(Reason::bad_value,
                    "must have an IP address of this machine, such as 127.0.0.1 or 0.0.0.0, not {}",
                    quote(endpoint.host));
    }
    return endpoint;
}

std::vector<net::Network> read_access_list(const Value& value) {
    std::vector<net::Network> networks;
    std::ranges::transform(read_networks(value), std::back_inserter(networks), net::Network::parse);
    return networks;
}

/// The listeners' sections, which have most keys in common.
class ListenerReader {
public:
    ListenerReader(Fields& file, Config& config) : file_(file), config_(config) {}

    /// Reads the common keys, and gives a reader for the rest of the section.
    Fields read(std::string_view section, int port, Listener& listener) {
        // It is never destroyed, because a worker that is stuck on a file can outlive `main`.
        static const Value& empty = *new Value;
        const Value* given = file_.find(section);
        listener.implied = given == nullptr;
        listener.enabled =
            given == nullptr || (lower(given->text()) != "off" && lower(given->text()) != "false");
        auto fields = file_.nested(given != nullptr && listener.enabled ? *given : empty,
                                   std::string(section));
        listener.listen =
            fields.read("listen", read_listen_address).value_or(net::Endpoint{"127.0.0.1", port});
        listener.max_connections =
            fields.integer("max_connections", 1, 10'000).value_or(listener.max_connections);
        listener.idle_timeout = fields.duration("idle_timeout", 0s, 24h * 30).value_or(0s);
        auto& access = listener.access;
        access.allow = fields.read("allow", read_access_list).value_or(access.allow);
        access.allow_read = fields.read("allow_read", read_access_list).value_or(access.allow_read);
        access.restricted = fields.has("allow") || fields.has("allow_read");
        if (const Value* tls = fields.find("tls")) {
            listener.tls = read_tls(fields, *tls);
        }
        if (listener.enabled && !listener.implied && listener.listen.port != 0) {
            uses_.claim(fields, "listen", "the address " + listener.listen.text(),
                        std::string(section));
        }
        for (const auto& line : config_.site.buses) {
            if (listener.enabled && !listener.implied &&
                line.port.kind == bus::PortConfig::Kind::listen &&
                overlaps(listener.listen, {line.port.host, line.port.tcp_port})) {
                fields.reject("listen", fmt::format("bus {} listens there; choose another port",
                                                    quote(line.name)));
            }
        }
        listener.open_to_all = !access.restricted && !net::is_loopback(listener.listen.host) &&
                               given != nullptr && (*given)["tls"].find("client_ca") == nullptr;
        if (listener.open_to_all && (*given)["tokens"].items().empty()) {
            fields.reject(
                "listen",
                fmt::format("anyone who can reach {} could use it; add \"allow: [192.0.2.0/24]\" "
                            "with your own networks{}, or tls with a client_ca. "
                            "To open it on purpose, write \"allow: [0.0.0.0/0, '::/0']\"",
                            listener.listen.text(),
                            section == "json_api" || section == "http" ? ", tokens" : ""));
        }
        return fields;
    }

    std::vector<api::Token> read_tokens(Fields& section) const {
        std::vector<api::Token> tokens;
        UniqueValues names;
        for (const auto& item : section.list("tokens", 256)) {
            auto fields = item_fields(section, item, "token");
            const auto name = fields.read("name", read_name);
            const auto role = fields.choice("role", {"read", "write", "admin"});
            const auto secret = fields.read(
                "token_file", [&](const Value& value) { return read_secret(config_, value); });
            const int max_priority =
                fields.integer("max_priority", site::min_priority, site::max_priority)
                    .value_or(site::max_priority);
            fields.require({"name", "token_file", "role"});
            fields.finish();
            if (!name || !role || !secret) {
                continue;
            }
            names.claim(fields, "name", "the name " + quote(*name), *name);
            if (secret->size() < 16) {
                fields.warn(
                    "token_file",
                    "the token is short enough to guess; make one with: openssl rand -hex 24");
            }
            if (const auto* same = api::find_token(tokens, api::digest_of(*secret))) {
                fields.reject("token_file",
                              fmt::format("it is the same as token {}; give each its own",
                                          quote(same->name)));
            }
            tokens.push_back(
                {*name, static_cast<api::Role>(*role + 1), api::digest_of(*secret), max_priority});
        }
        return tokens;
    }

private:
    net::TlsContext read_tls(Fields& section, const Value& tls) const {
        auto fields = section.nested(tls, "tls");
        const auto path = [&](std::string_view key) {
            return fields.read(key, [&](const Value& value) { return read_path(config_, value); })
                .value_or("");
        };
        const net::TlsFiles files{path("certificate"), path("key"), path("client_ca")};
        fields.require({"certificate", "key"});
        fields.finish();
        if (files.certificate.empty() || files.key.empty()) {
            return nullptr;
        }
        return section.read("tls", [&](const Value&) { return net::make_server_tls(files); })
            .value_or(nullptr);
    }

    Fields& file_;
    Config& config_;
    UniqueValues uses_;
};

bool read_broadcasts(const Value& value, api::ModbusSettings& settings) {
    settings.silent_broadcasts = lower(value.text()) == "silent";
    try {
        return settings.silent_broadcasts || read_flag(value);
    } catch (const Error&) {
        throw Error(Reason::bad_value, "must be true, false or silent, not {}", describe(value));
    }
}

void read_modbus(Fields& fields, Config& config) {
    config.modbus.unit = fields.integer("unit", 1, 255).value_or(config.modbus.unit);
    config.modbus.map.word_order =
        fields.choice<api::WordOrder>("word_order", {"high-first", "low-first"})
            .value_or(api::WordOrder::high_first);
    config.modbus.map.text.order =
        fields.choice<api::TextOrder>("text_order", {"high-first", "low-first", "one-per-register"})
            .value_or(api::TextOrder::high_first);
    config.modbus.map.text.encoding =
        fields.choice<api::TextEncoding>("text_encoding", {"gb2312", "utf-8"})
            .value_or(api::TextEncoding::gb2312);
    auto& forwarding = config.site.forwarding;
    if (const auto name = fields.read("default_bus", read_name)) {
        NameIndex("bus", names_of(config.site.buses)).find(fields, "default_bus", *name);
        forwarding.default_bus = *name;
    }
    forwarding.broadcasts =
        fields
            .read("forward_broadcasts",
                  [&](const Value& value) { return read_broadcasts(value, config.modbus); })
            .value_or(false);
    const auto line =
        std::ranges::find(config.site.buses, forwarding.default_bus, &site::BusConfig::name);
    if (line != config.site.buses.end() && line->settings.serial.data_bits != 8) {
        fields.reject("default_bus",
                      fmt::format("Modbus RTU needs 8 data bits, and bus {} has {}",
                                  quote(line->name), line->settings.serial.format()));
    }
    if (forwarding.broadcasts &&
        (!fields.has("default_bus") ||
         (line != config.site.buses.end() && !line->settings.has_line_timing))) {
        fields.reject(
            "forward_broadcasts",
            "forward_broadcasts needs a default_bus that is a serial line, to send them on");
    }
}

}  // namespace

std::vector<std::string> read_networks(const Value& value) {
    std::vector<std::string> networks;
    for (const auto& item :
         value.get<std::string>() != nullptr ? List{value} : read_list(value, 1024)) {
        net::Network::parse(item.text());
        networks.push_back(item.text());
    }
    return networks;
}

void read_listeners(Fields& file, Config& config) {
    ListenerReader reader(file, config);
    auto json = reader.read("json_api", 7502, config.json_api);
    config.tokens = reader.read_tokens(json);
    json.finish();
    auto modbus = reader.read("modbus_tcp", 1502, config.modbus_tcp);
    auto rtu = reader.read("rtu_over_tcp", 1503, config.rtu_over_tcp);
    config.rtu_over_tcp.enabled &= !config.rtu_over_tcp.implied;
    // The two Modbus listeners share their routing keys. Those stand in modbus_tcp, unless the file
    // has only rtu_over_tcp.
    const bool rtu_alone =
        config.rtu_over_tcp.enabled && (config.modbus_tcp.implied || !config.modbus_tcp.enabled);
    read_modbus(rtu_alone ? rtu : modbus, config);
    for (const auto* key : {"unit", "word_order", "text_order", "text_encoding", "default_bus",
                            "forward_broadcasts"}) {
        if (!rtu_alone && rtu.has(key)) {
            rtu.reject(key, fmt::format("it has the routes of modbus_tcp; move {} there", key));
        }
    }
    modbus.finish();
    rtu.finish();
    auto http = reader.read("http", 7580, config.http);
    config.http.enabled &= !config.http.implied;
    config.http_settings.hosts = {"localhost", host_name(), host_name() + ".local"};
    for (const auto& host : http.read("hosts", read_names).value_or(std::vector<std::string>{})) {
        config.http_settings.hosts.push_back(lower(host));
    }
    config.http_settings.tokens = reader.read_tokens(http);
    config.http_settings.reading_needs_token = config.http.open_to_all;
    if (http.has("hooks")) {  // they are read once the zones are known
        http.require({"tokens"});
    }
    http.finish();
    // Modbus has no tokens, so beside them it listens only if asked to.
    config.modbus_tcp.enabled &= !config.modbus_tcp.implied || config.tokens.empty();
}

}  // namespace signbus::config
