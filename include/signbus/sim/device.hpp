#pragma once

#include <set>

#include "signbus/base/fields.hpp"
#include "signbus/site/config.hpp"

/// Simulated devices that behave as their manuals say. They share no frame code with the drivers.
namespace signbus::sim {

using Arguments = std::vector<std::string>;

/// What a device does about a frame.
struct Response {
    Bytes reply;
    /// The device took the frame as a broadcast.
    bool broadcast = false;
    /// The frame was a write or an order, and not a read or a probe.
    bool is_write = false;
};

struct DeviceFaults {
    bool powered = true;
    /// The device's data wires are cut.
    bool silent = false;
    /// The device obeys, but its replies are lost.
    bool mute = false;
    /// The device takes each write without acknowledging it, and answers all other frames.
    bool mute_writes = false;
    /// The same as `mute_writes`, but only for writes to flash.
    bool mute_flash = false;
    /// The device refuses each write to flash, and keeps the old value.
    bool refuse_flash = false;
    bool bad_crc = false;
    Duration delay{};
};

/// How a device looks in a terminal: lines that all take `width` columns.
struct Sketch {
    int width = 0;
    std::vector<std::string> lines;
};

class SimulatedDevice {
public:
    SimulatedDevice(const Clock& clock, const site::StationConfig& config, const bus::Serial& line)
        : address(config.address), serial(line), clock_(clock) {}
    SimulatedDevice(const SimulatedDevice&) = delete;
    SimulatedDevice& operator=(const SimulatedDevice&) = delete;
    virtual ~SimulatedDevice() = default;

    virtual Response hear(ByteView frame) = 0;
    /// Another device has answered the last frame.
    virtual void overhear_reply() {}
    /// The device starts, and has lost everything that is not in its flash.
    virtual void power_on() = 0;
    /// The silence that the device needs around every frame on the line.
    virtual Duration line_gap() const { return {}; }

    /// What the device shows, in a few words.
    virtual std::string text() const = 0;
    /// The rest of the device's state, for tests.
    virtual Object details() const = 0;
    virtual Sketch sketch() const = 0;
    /// Runs a control command that only this family has. Returns false if there is no such command.
    virtual bool control(const std::string& /*command*/, const Arguments& /*arguments*/) {
        return false;
    }
    /// Other behaviour that the manual allows, because the manual can be read in several ways.
    virtual Names possible_quirks() const { return {}; }
    /// Quirks that no manual allows, and that real devices have all the same.
    virtual Names possible_oddities() const { return {}; }

    int address;
    bus::Serial serial;
    DeviceFaults faults;
    std::set<std::string_view> quirks;
    /// The frames that the device acted on, and how many of them wrote its flash.
    int frames = 0;
    int flash_writes = 0;
    /// Writes to flash that the device refused. `flash_writes` does not include them.
    int refused_flash_writes = 0;
    /// When a frame last changed what the device shows, and the new text.
    TimePoint changed_at{};
    std::string changed_to;

protected:
    const Clock& clock() const { return clock_; }
    /// Counts a try to write the flash. If this returns false, the model must refuse the write.
    [[nodiscard]] bool try_flash_write() {
        ++(faults.refuse_flash ? refused_flash_writes : flash_writes);
        return !faults.refuse_flash;
    }

private:
    const Clock& clock_;
};

std::unique_ptr<SimulatedDevice> make_device(const Clock& clock, const site::StationConfig& config,
                                             const bus::Serial& line);
std::unique_ptr<SimulatedDevice> make_module(const Clock& clock, const site::DeviceConfig& config,
                                             const bus::Serial& line);

Sketch sketch_of(const content::Picture& picture);
/// Each row as text, with `#` for a dot that is on.
List rows_of(const content::Bitmap& dots);

/// Reads a whole number from the driver's keys in the config.
int option(const site::StationConfig& config, std::string_view key, int fallback);

}  // namespace signbus::sim
