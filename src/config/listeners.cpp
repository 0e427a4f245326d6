#include "reading.hpp"

namespace signbus::config {
namespace {

net::Endpoint read_listen_address(const Value& value) {
    auto endpoint = net::Endpoint::parse(value.text());
    if (!endpoint.is_ip_address()) {
        throw Error("bad_value",
                    "must have an IP address of this machine, such as 127.0.0.1 or 0.0.0.0, not {}",
                    quote(endpoint.host));
    }
    return endpoint;
}

/// Reads the keys that every listener has, and gives a reader for the rest of its section.
Fields read_listener(Fields& file, std::string_view section, int port, Listener& listener,
                     Uses& uses) {
    static const Value empty;
    const Value* given = file.find(section);
    listener.implied = given == nullptr;
    listener.enabled =
        given == nullptr || (lower(given->text()) != "off" && lower(given->text()) != "false");
    auto fields =
        file.nested(given != nullptr && listener.enabled ? *given : empty, std::string(section));
    listener.listen =
        fields.read("listen", read_listen_address).value_or(net::Endpoint{"127.0.0.1", port});
    listener.max_connections =
        fields.integer("max_connections", 1, 10'000).value_or(listener.max_connections);
    listener.idle_timeout = fields.duration("idle_timeout", 0s, 24h * 30).value_or(0s);
    if (listener.enabled && !listener.implied && listener.listen.port != 0) {
        uses.claim(fields, "listen", "the address " + listener.listen.text(), std::string(section));
    }
    return fields;
}

void read_modbus(Fields& fields, Config& config) {
    config.modbus.unit = fields.integer("unit", 1, 255).value_or(config.modbus.unit);
    config.modbus.map.word_order =
        fields.choice<api::WordOrder>("word_order", {"high-first", "low-first"})
            .value_or(api::WordOrder::high_first);
    auto& forwarding = config.site.forwarding;
    if (const auto name = fields.read("default_bus", read_name)) {
        check_known(fields, "default_bus", "bus", *name, names_of(config.site.buses));
        forwarding.default_bus = *name;
    }
    forwarding.broadcasts = fields.flag("forward_broadcasts").value_or(false);
    if (forwarding.broadcasts && !fields.has("default_bus")) {
        fields.reject("forward_broadcasts",
                      "forward_broadcasts needs a default_bus to send them on");
    }
}

}  // namespace

void read_listeners(Fields& file, Config& config) {
    Uses uses;
    read_listener(file, "json_api", 7502, config.json_api, uses).finish();
    auto modbus = read_listener(file, "modbus_tcp", 1502, config.modbus_tcp, uses);
    read_modbus(modbus, config);
    modbus.finish();
}

}  // namespace signbus::config
