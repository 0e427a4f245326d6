#include "reading.hpp"

namespace signbus::config {
namespace {

constexpr std::size_t max_buses = 256;

bus::Settings read_bus_settings(Fields& fields) {
    bus::Settings settings;
    auto& serial = settings.serial;
    serial = fields.read("format", [&](const Value& value) { return serial.with_format(value); })
                 .value_or(serial);
    serial.baud = fields.integer("baud", 300, 4'000'000).value_or(serial.baud);
    settings.timeout = fields.duration("timeout", 5ms, 1min).value_or(settings.timeout);
    settings.retries = fields.integer("retries", 0, 10).value_or(settings.retries);
    settings.gap = fields.duration("gap", 0s, 5s).value_or(settings.gap);
    settings.turnaround = fields.duration("turnaround", 0s, 10s).value_or(settings.turnaround);
    settings.echo = fields.flag("echo").value_or(settings.echo);
    settings.broadcast = fields.flag("broadcast").value_or(settings.broadcast);
    return settings;
}

std::string read_port(const Value& value) {
    std::string port(trim(value.text()));
    if (port.empty() || printable(port) != port || lower(port).starts_with("com")) {
        throw Error("bad_value", "must be a serial device such as /dev/ttyUSB0, not {}",
                    signbus::describe(value));
    }
    return port;
}

}  // namespace

void read_buses(Fields& file, Config& config) {
    Uses uses;
    for (const auto& item : file.list("buses", max_buses)) {
        auto fields = item_fields(file, item, "bus");
        site::BusConfig line{fields.read("name", read_name).value_or(""),
                             fields.read("port", read_port).value_or(""),
                             read_bus_settings(fields)};
        fields.require({"name", "port"});
        fields.finish();
        if (!line.port.empty()) {
            uses.claim(fields, "port", "port " + line.port, line.name);
        }
        if (!line.name.empty()) {
            uses.claim(fields, "name", "the name " + quote(line.name), line.name);
            config.site.buses.push_back(std::move(line));
        }
    }
}

}  // namespace signbus::config
