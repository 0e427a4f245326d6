#include "signbus/sim/world.hpp"

#include <algorithm>
#include <iomanip>
#include <sstream>

namespace signbus::sim {
namespace {

constexpr std::size_t max_devices = 16'384;

bool switched_on(const Arguments& arguments) {
    return arguments.empty() || read_flag(arguments[0]);
}

Value describe_device(const SimulatedDevice& device) {
    Object state{{"shows", shown(device)},
                 {"address", device.address},
                 {"baud", device.serial.baud},
                 {"format", device.serial.format()},
                 {"frames", device.frames},
                 {"flash_writes", device.flash_writes},
                 {"refused_flash_writes", device.refused_flash_writes},
                 {"changed_at", to_seconds(device.changed_at.time_since_epoch())}};
    std::ranges::move(device.details(), std::back_inserter(state));
    return state;
}

}  // namespace

std::string shown(const SimulatedDevice& device) {
    return device.faults.powered ? device.text() : "";
}

World::World(Clock& clock, site::SiteConfig config) : clock_(clock), config_(std::move(config)) {
    for (const auto& line : config_.buses) {
        lines_.try_emplace(line.name, clock, line.settings);
    }
    for (const auto& display : config_.displays) {
        add_device(display);
    }
    for (const auto& module : config_.devices) {
        add(module, make_module(clock, module, serial_of(module)));
    }
}

bus::Serial World::serial_of(const site::StationConfig& station) const {
    return station.serial_on(
        *std::ranges::find(config_.buses, station.bus, &site::BusConfig::name));
}

void World::add_device(const site::DisplayConfig& display) {
    add(display, make_device(clock_, display, serial_of(display)));
}

void World::add(const site::StationConfig& station, std::unique_ptr<SimulatedDevice> device) {
    if (devices_.size() >= max_devices) {
        throw Error(Reason::too_large, "the simulator holds at most {} devices", max_devices);
    }
    line(station.bus).add(*device);
    devices_.push_back({station.name, std::move(device)});
}

Line& World::line(const std::string& name) {
    const auto found = lines_.find(name);
    if (found == lines_.end()) {
        throw Error(Reason::unknown_bus, "unknown bus {}", quote(name));
    }
    return found->second;
}

SimulatedDevice& World::device(const std::string& name) {
    const auto found = std::ranges::find(devices_, name, &NamedDevice::name);
    if (found == devices_.end()) {
        throw Error(Reason::unknown_display, "unknown display {}", quote(name));
    }
    return *found->device;
}

Value World::describe() const {
    Object displays;
    Object buses;
    for (const auto& [name, device] : devices_) {
        displays.push_back({name, describe_device(*device)});
    }
    for (const auto& [name, line] : lines_) {
        buses.push_back({name, line.describe()});
    }
    return Object{{"displays", std::move(displays)}, {"buses", std::move(buses)}};
}

Value World::run(std::string_view command_line) {
    std::istringstream words{std::string(command_line)};
    std::string command;
    std::string name;
    words >> command >> std::quoted(name);
    Arguments arguments;
    for (std::string word; words >> word;) {
        arguments.push_back(word);
    }
    if (command == "state") {
        return name.empty() ? describe() : describe_device(device(name));
    }
    try {
        if (!name.empty() &&
            (run_on_line(command, name, arguments) || run_on_device(command, name, arguments))) {
            return Object{{"ok", true}};
        }
    } catch (const std::out_of_range&) {
        throw Error(Reason::missing_parameter, "{} needs a value after the name", command);
    }
    throw Error(
        Reason::unknown_command,
        "unknown command {}; write a command, a name and a value, such as: power-cycle level-1",
        quote(command_line));
}

bool World::run_on_line(const std::string& command, const std::string& name,
                        const Arguments& arguments) {
    if (command == "echo") {
        line(name).faults.echo = switched_on(arguments);
    } else if (command == "noise") {
        line(name).faults.noise = switched_on(arguments);
    } else if (command == "bursts") {
        line(name).faults.bursts = switched_on(arguments);
    } else if (command == "extra-byte") {
        line(name).faults.extra_byte = switched_on(arguments);
    } else if (command == "heartbeat") {
        line(name).set_heartbeat(arguments.at(0) == "off" ? 0s
                                                          : read_duration(arguments[0], 10ms, 1h));
    } else if (command == "redial") {
        line(name);
        redial(name);
    } else if (command == "corrupt") {
        line(name).faults.corruption = read_number(arguments.at(0), 0, 1);
    } else if (command == "lose") {
        line(name).faults.loss = read_number(arguments.at(0), 0, 1);
    } else if (command == "stall") {
        if (!std::ranges::any_of(config_.buses, [&](const site::BusConfig& bus) {
                return bus.name == name && bus.settings.has_line_timing;
            })) {
            throw Error(Reason::bad_value, "{} must be a serial, tcp:// or listen:// bus",
                        quote(name));
        }
        line(name).stall(
            read_duration(arguments.at(0), 1ms, 24h),
            arguments.size() > 1 && read_choice(arguments[1], {"both", "replies"}) == 1);
    } else if (command == "jam") {
        line(name).jam(switched_on(arguments));
    } else if (command == "plug" || command == "unplug") {
        line(name);
        plug(name, command == "plug");
    } else {
        return false;
    }
    return true;
}

bool World::run_on_device(const std::string& command, const std::string& name,
                          const Arguments& arguments) {
    SimulatedDevice& target = device(name);
    auto& faults = target.faults;
    if (command == "power-cycle" || command == "power") {
        const bool on = command == "power-cycle" || switched_on(arguments);
        if (on && (command == "power-cycle" || !faults.powered)) {
            target.power_on();
        }
        faults.powered = on;
    } else if (command == "silence") {
        faults.silent = switched_on(arguments);
    } else if (command == "mute") {
        faults.mute = switched_on(arguments);
    } else if (command == "mute-writes") {
        faults.mute_writes = switched_on(arguments);
    } else if (command == "mute-flash") {
        faults.mute_flash = switched_on(arguments);
    } else if (command == "refuse-flash") {
        faults.refuse_flash = switched_on(arguments);
    } else if (command == "bad-crc") {
        faults.bad_crc = switched_on(arguments);
    } else if (command == "delay") {
        faults.delay = read_duration(arguments.at(0), 0s, 1min);
    } else if (command == "address") {
        target.address = static_cast<int>(read_integer(arguments.at(0), 0, 0xFFFF));
    } else if (command == "baud") {
        target.serial.baud = static_cast<int>(read_integer(arguments.at(0), 300, 4'000'000));
    } else if (command == "quirk") {
        auto possible = target.possible_quirks();
        std::ranges::copy(target.possible_oddities(), std::back_inserter(possible));
        const auto quirk = possible[read_choice(arguments.at(0), possible)];
        if (switched_on({arguments.begin() + 1, arguments.end()})) {
            target.quirks.insert(quirk);
        } else {
            target.quirks.erase(quirk);
        }
    } else if (command == "twin") {
        const auto original = std::ranges::find(config_.displays, name, &site::DisplayConfig::name);
        if (original == config_.displays.end()) {
            return false;
        }
        auto twin = *original;
        twin.name += "-twin";
        twin.address = target.address;
        add_device(twin);
    } else {
        return target.control(command, arguments);
    }
    return true;
}

}  // namespace signbus::sim
