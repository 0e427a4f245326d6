#include <algorithm>
#include <array>

#include "actions.hpp"
#include "output.hpp"
#include "signbus/base/clock_evidence.hpp"
#include "signbus/base/error.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/text.hpp"

namespace signbus::ctl {
namespace {

std::string reply_time(const Value& counters) {
    return counters["replies"].integer() > 0
               ? fmt::format("{:.1f} ms", counters["response_ms"].number())
               : "-";
}

void print_buses(const Value& buses) {
    std::vector<Row> rows{{"BUS", "STATE", "LINE", "LOAD", "FRAMES", "TIMEOUTS", "CRC", "PORT"}};
    for (const auto& line : buses.items()) {
        const auto& counters = line["counters"];
        rows.push_back({plain(line["name"]), plain(line["state"]),
                        plain(line["baud"]) + " " + plain(line["format"]),
                        fmt::format("{:.0f}%", counters["load"].number() * 100),
                        plain(counters["frames"]), plain(counters["timeouts"]),
                        plain(counters["crc_errors"]), plain(line["port"])});
    }
    print_table(rows);
}

std::string describe_on_stop(const Value& on_stop) {
    return on_stop.get<Object>() != nullptr ? summarise(on_stop) : plain(on_stop);
}

void print_displays(const Value& displays) {
    std::vector<Row> rows{{"DISPLAY", "AT", "DRIVER", "HEALTH", "REPLY", "ON_STOP", "CLAIM_TTL",
                           "SOURCE", "DELIVERY", "PRIO", "CONTENT"}};
    for (const auto& display : displays.items()) {
        const auto& ttl = display["claim_ttl"];
        rows.push_back(
            {plain(display["name"]), plain(display["bus"]) + "/" + plain(display["address"]),
             plain(display["driver"]), plain(display["health"]), reply_time(display["counters"]),
             describe_on_stop(display["on_stop"]),
             ttl.is_null() ? "-" : fmt::format("{} s", ttl.number()), plain(display["source"]),
             plain(display["delivery"]), plain(display["priority"]),
             summarise(display["content"]) +
                 (display["power"].is_true() ? "" : " (switched off)")});
    }
    print_table(rows);
}

void print_problems(const Value& info, const Value& buses, const Value& displays,
                    const Value& devices, const Value& zones) {
    std::string lines;
    if (!info["storage"]["problem"].is_null()) {
        const bool failing = info["storage"]["state"] == "failing";
        lines +=
            "\n! state: " +
            describe_problem(info["storage"],
                             failing ? "; changes still work, but a restart would lose them" : "");
    }
    if (!info["mqtt"]["problem"].is_null()) {
        lines += "\n! MQTT: " + describe_problem(info["mqtt"]);
    }
    if (!info["clock_set"].is_true()) {
        lines += fmt::format("\n! {}", untrusted_clock_problem());
    }
    const auto add_refusal = [&](const std::string& name, const Value& status) {
        if (!status["refusal"].is_null()) {
            lines += fmt::format("\n! {}: its last Modbus write was refused: {}", name,
                                 plain(status["refusal"]));
        }
    };
    std::map<std::string, Value> of_bus;
    for (const auto& line : buses.items()) {
        of_bus[line["name"].text()] = line["problem"];
        if (!line["problem"].is_null()) {
            lines += fmt::format("\n! bus {}: {}", plain(line["name"]), describe_problem(line));
        }
    }
    for (const auto& display : displays.items()) {
        if (!display["problem"].is_null() && display["problem"] != of_bus[display["bus"].text()]) {
            lines += fmt::format("\n! {}: {}", plain(display["name"]), describe_problem(display));
        }
        for (const auto& priority : display["held_claims"].items()) {
            lines += fmt::format("\n! {}: its claim at priority {} is held back",
                                 plain(display["name"]), plain(priority));
        }
        const auto& claims = display["claims"].items();
        if (!display["power"].is_true() && !claims.empty() &&
            claims.front()["priority"].integer() > bus::normal_priority) {
            lines += fmt::format(
                "\n! {}: it is switched off, so its claim at priority {} does not show; {}",
                plain(display["name"]), plain(claims.front()["priority"]),
                switch_on_advice(display));
        }
        add_refusal(plain(display["name"]), display);
    }
    for (const auto& device : devices.items()) {
        if (!device["problem"].is_null() && device["problem"] != of_bus[device["bus"].text()]) {
            lines += fmt::format("\n! {}: {}", plain(device["name"]), describe_problem(device));
        }
    }
    for (const auto& zone : zones.items()) {
        lines += zone_problem_line(zone, true);
        add_refusal("zone " + plain(zone["name"]), zone);
    }
    if (!lines.empty()) {
        print_line(lines);
    }
}

void print_display(const Value& display) {
    constexpr std::array<std::string_view, 4> first_keys{"name", "health", "problem",
                                                         "problem_code"};
    std::vector<Row> rows;
    rows.reserve(display.members().size());
    for (const auto key : first_keys) {
        rows.push_back({std::string(key), plain(display[key])});
    }
    for (const auto& [key, value] : display.members()) {
        if (key == "claims") {
            for (const auto& claim : value.items()) {
                rows.push_back(
                    {"claim " + plain(claim["priority"]),
                     fmt::format("{} from {}{}", summarise(claim["content"]), plain(claim["owner"]),
                                 claim["ttl"].is_null()
                                     ? ""
                                     : fmt::format(", {:.0f} s left", claim["ttl"].number()))});
            }
        } else if (key == "counters" || key == "device" || key == "capabilities") {
            for (const auto& [name, detail] : value.members()) {
                if (name != "commands") {
                    rows.push_back({fmt::format("{}.{}", key, name), plain(detail)});
                }
            }
        } else if (key == "on_stop") {
            rows.push_back({key, describe_on_stop(value)});
        } else if (std::ranges::count(first_keys, key) == 0) {
            rows.push_back({key, key == "content" ? summarise(value) : plain(value)});
        }
    }
    print_table(rows);
}

std::string event_line(const Value& event) {
    std::string line = fmt::format("{}  {:9}", plain(event["time"]), plain(event["type"]));
    for (const auto& [key, value] : event.members()) {
        const bool subject = &key == &event.members().at(2).key;
        if (subject || (key == event["type"].text() && key != "content")) {
            line += " " + plain(value);
            // A zone's line is long, and its quality must not be missed.
            line += subject && !event["quality"].is_null() ? "  quality: " + plain(event["quality"])
                                                           : "";
        } else if (key == "content") {
            line += " " + summarise(value);
        } else if (key != "type" && key != "time" && key != "quality" && !value.is_null() &&
                   value != List{}) {
            line += fmt::format("  {}: {}", key, plain(value));
        }
    }
    return line;
}

}  // namespace

int status(const Options& options, const std::string& display) {
    Client client(options);
    if (!display.empty() && is_device(client, display)) {
        return points(options, display);
    }
    if (!display.empty()) {
        const auto details = client.call("display.get", Object{{"display", display}});
        if (options.json) {
            print_line(to_json(details));
        } else {
            print_display(details);
        }
        return 0;
    }
    const auto buses = client.call("bus.list");
    const auto displays = client.call("display.list");
    const auto devices = client.call("device.list");
    const auto zones = client.call("zone.list");
    const auto info = client.call("system.info");
    if (options.json) {
        print_line(to_json(Object{{"buses", buses},
                                  {"displays", displays},
                                  {"devices", devices},
                                  {"zones", zones},
                                  {"system", info}}));
        return 0;
    }
    print_buses(buses);
    print_line("");
    print_displays(displays);
    if (!devices.items().empty()) {
        print_line("");
        print_devices(devices);
    }
    if (!zones.items().empty()) {
        print_line("");
        print_zones(zones);
    }
    print_problems(info, buses, displays, devices, zones);
    return 0;
}

int watch(const Options& options, const std::vector<std::string>& types,
          const std::vector<std::string>& displays, int count) {
    Client client(options);
    int seen = 0;
    client.on_notification = [&](const Value& event) {
        print_line(options.json ? to_json(event) : event_line(event));
        ++seen;
    };
    std::array<List, 2> names;
    for (const auto& name : displays) {
        names.at(is_device(client, name) ? 1 : 0).emplace_back(name);
    }
    client.call("events.subscribe",
                Object{{"types", list_of(types)}, {"displays", names[0]}, {"devices", names[1]}});
    fmt::print(stderr, "watching; Ctrl-C stops\n");
    client.listen([&] { return count == 0 || seen < count; });
    return 0;
}

}  // namespace signbus::ctl
