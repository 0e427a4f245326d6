#pragma once

#include <set>

#include "signbus/base/fields.hpp"
#include "signbus/site/config.hpp"

/// Displays that behave as their manuals say. No frame code is shared with the drivers.
namespace signbus::sim {

using Arguments = std::vector<std::string>;

/// What a device does about a frame.
struct Response {
    Bytes reply;
    /// It took the frame as a broadcast.
    bool broadcast = false;
    /// The frame was a write or an order, and not a read or a probe.
    bool is_write = false;
};

struct DeviceFaults {
    bool powered = true;
    /// Its data wires are cut.
    bool silent = false;
    /// It obeys, but its replies are lost.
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
    /// Loses all that isn't kept in flash.
    virtual void power_on() = 0;
    /// The silence that it needs around every frame on the line.
    virtual Duration line_gap() const { return {}; }

    /// What it shows, in a few words.
    virtual std::string text() const = 0;
    /// Its other state, for tests.
    virtual Object details() const = 0;
    virtual Sketch sketch() const = 0;
    /// Runs a control command of the family's own; false if it has none by that name.
    virtual bool control(const std::string& /*command*/, const Arguments& /*arguments*/) {
        return false;
    }
    /// The other ways in which such a device may behave, since its manual can be read so.
    virtual Names possible_quirks() const { return {}; }
    /// Quirks that no manual allows, and that real devices have all the same.
    virtual Names possible_oddities() const { return {}; }

    int address;
    bus::Serial serial;
    DeviceFaults faults;
    std::set<std::string_view> quirks;
    /// Frames that it acted on, and how many of them wore its flash.
    int frames = 0;
    int flash_writes = 0;
    /// Writes to flash that the device refused. `flash_writes` does not include them.
    int refused_flash_writes = 0;
    /// When a frame last changed what it shows, and to what.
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

/// A whole number among the display's own keys in the config.
int option(const site::StationConfig& config, std::string_view key, int fallback);

}  // namespace signbus::sim
