#include "reading.hpp"
#include "signbus/ports/open_port.hpp"

namespace signbus::config {
namespace {

using bus::Direction;
using Kind = bus::PortConfig::Kind;

constexpr std::size_t max_buses = 256;

std::optional<Duration> read_pause(const Value& value) {
    if (lower(value.text()) == "auto") {
        return std::nullopt;
    }
    try {
        return read_duration(value, 0s, 4s);
    } catch (const Error&) {
        throw Error(Reason::bad_value, "must be auto, or a time from 0 to 4s such as 600ms, not {}",
                    describe(value));
    }
}

bus::Settings read_bus_settings(Fields& fields, Kind kind) {
    bus::Settings settings;
    if (kind == Kind::listen) {
        // A mobile network needs a longer timeout.
        settings.timeout = 1s;
    }
    settings.serial = read_serial(fields, settings.serial);
    settings.timeout = fields.duration("timeout", 5ms, 1min).value_or(settings.timeout);
    settings.retries = fields.integer("retries", 0, 10).value_or(settings.retries);
    settings.gap = fields.duration("gap", 0s, 5s).value_or(settings.gap);
    settings.turnaround = fields.duration("turnaround", 0s, 10s).value_or(settings.turnaround);
    settings.echo = fields.flag("echo").value_or(settings.echo);
    settings.lenient = fields.flag("lenient").value_or(settings.lenient);
    settings.pause_after_timeout =
        fields.read("pause_after_timeout", read_pause).value_or(std::nullopt);
    settings.broadcast = fields.flag("broadcast").value_or(settings.broadcast);
    // The kernel allows no more than this.
    settings.delay_before_send = fields.duration("delay_before_send", 0s, 100ms).value_or(0s);
    settings.delay_after_send = fields.duration("delay_after_send", 0s, 100ms).value_or(0s);
    return settings;
}

void read_direction(Fields& fields, site::BusConfig& line) {
    auto& port = line.port;
    port.direction = fields.choice<Direction>("direction", {"auto", "kernel", "rts", "gpio"})
                         .value_or(Direction::automatic);
    port.inverted = fields.flag("direction_inverted").value_or(false);
    port.gpio_chip = fields.read("gpio_chip", read_name).value_or("gpiochip0");
    port.gpio_line = fields.integer("gpio_line", 0, 1023).value_or(0);
    port.low_latency = fields.flag("low_latency").value_or(true);
    const auto only_if = [&](bool allowed, const Names& keys, const char* condition) {
        for (const auto key : keys) {
            if (!allowed && fields.has(key)) {
                fields.reject(key,
                              fmt::format("{} has an effect only {}; remove it", key, condition));
            }
        }
    };
    only_if(port.kind == Kind::serial, {"direction", "low_latency"}, "on a serial port");
    only_if(port.kind != Kind::modbus_tcp, {"echo"}, "on a serial line");
    only_if(port.direction != Direction::automatic,
            {"direction_inverted", "delay_before_send", "delay_after_send"},
            "with direction kernel, rts or gpio");
    only_if(port.direction == Direction::gpio, {"gpio_chip", "gpio_line"},
            "with \"direction: gpio\"");
    if (port.direction == Direction::gpio) {
        fields.require({"gpio_line"});
    }
    if (port.direction == Direction::kernel && (line.settings.delay_before_send % 1ms != 0s ||
                                                line.settings.delay_after_send % 1ms != 0s)) {
        fields.reject("direction", "the kernel takes its delays in whole milliseconds");
    }
}

}  // namespace

bus::Serial read_serial(Fields& fields, bus::Serial serial) {
    serial = fields.read("format", [&](const Value& value) { return serial.with_format(value); })
                 .value_or(serial);
    serial.baud = fields.integer("baud", 300, 4'000'000).value_or(serial.baud);
    return serial;
}

void read_buses(Fields& file, Config& config) {
    UniqueValues uses;
    for (const auto& item : file.list("buses", max_buses)) {
        auto fields = item_fields(file, item, "bus");
        const auto port =
            fields.read("port", [](const Value& value) { return ports::parse_port(value.text()); });
        site::BusConfig line{fields.read("name", read_name).value_or(""),
                             port.value_or(bus::PortConfig{}),
                             read_bus_settings(fields, port ? port->kind : Kind::serial)};
        read_direction(fields, line);
        read_dial_in(fields, line.port, config.site.buses);
        fields.require({"name", "port"});
        fields.finish();
        if (line.port.kind == Kind::modbus_tcp) {
            line.settings.has_line_timing = line.settings.broadcast = false;
            line.settings.pause_after_timeout = line.settings.pause_after_timeout.value_or(0s);
        } else if (port && port->kind != Kind::listen) {
            uses.claim(fields, "port", "port " + port->name, line.name);
        }
        if (!line.name.empty()) {
            uses.claim(fields, "name", "the name " + quote(line.name), line.name);
            config.site.buses.push_back(std::move(line));
        }
    }
}

}  // namespace signbus::config
