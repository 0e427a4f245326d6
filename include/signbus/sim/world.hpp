#pragma once

#include "signbus/sim/line.hpp"

namespace signbus::sim {

/// The simulated side of a whole site, and the commands that break things in it.
class World {
public:
    struct NamedDevice {
        std::string name;
        std::unique_ptr<SimulatedDevice> device;
    };

    World(Clock& clock, site::SiteConfig config);

    // These throw Error for an unknown name.
    Line& line(const std::string& name);
    SimulatedDevice& device(const std::string& name);
    /// In the order of the config.
    const std::vector<NamedDevice>& devices() const { return devices_; }

    /// Puts another sign on one of the lines. Its name must be new.
    void add_device(const site::DisplayConfig& display);

    /// Runs one command line, as docs/reference/simulator.md lists them, and gives its result.
    /// Throws Error.
    Value run(std::string_view command_line);
    Value describe() const;

    /// Pulls out or puts back the adapter of a bus.
    std::function<void(const std::string& bus, bool plugged)> plug;
    /// Makes the modem of a bus dial in again. It may throw Error.
    std::function<void(const std::string& bus)> redial;

private:
    void add(const site::StationConfig& station, std::unique_ptr<SimulatedDevice> device);
    bus::Serial serial_of(const site::StationConfig& station) const;
    bool run_on_line(const std::string& command, const std::string& name,
                     const Arguments& arguments);
    bool run_on_device(const std::string& command, const std::string& name,
                       const Arguments& arguments);

    Clock& clock_;
    site::SiteConfig config_;
    std::vector<NamedDevice> devices_;
    std::map<std::string, Line> lines_;
};

/// What the device shows, in a few words. The text is empty if the device has no power.
std::string shown(const SimulatedDevice& device);

}  // namespace signbus::sim
