#pragma once

#include <any>

#include "signbus/base/shared.hpp"
#include "signbus/drivers/driver.hpp"

namespace signbus::drivers {

/// The address and the serial settings of a display.
struct Setup {
    int address = 0;
    bus::Serial serial;
};

struct Family;

/// A device on the same bus.
struct Neighbour {
    std::string_view name;
    bus::Address address;
    const Family* family = nullptr;
    /// It is set if the device's serial settings differ from those of its bus.
    std::optional<bus::Serial> own_serial;
};

/// One kind of display, as the config names it in `driver`.
struct Family {
    /// Checks a device's place on its bus, and gives a message, or "" if all is well. `line` lists
    /// every device on the bus, including this device.
    using PlacementCheck =
        std::function<std::string(const Setup& setup, std::span<const Neighbour> line)>;

    // The text of these two views must outlive the family, because a bus may keep the views.
    std::string_view name;
    std::string_view address_space;
    int min_address = 1;
    int max_address = 0;
    /// If the list is empty, the family takes any baud rate.
    std::vector<int> bauds;
    /// If the list is empty, the family takes any format with 8 data bits.
    std::vector<std::string_view> formats;
    /// A Modbus frame for address 0 can harm the device, for example by changing its address.
    bool harmed_by_address_zero = false;
    /// The protocol is not Modbus, but its frames look like Modbus requests with these functions.
    std::vector<int> modbus_functions;
    /// Makes a driver. It reads the family's own keys from `options`, and reports mistakes there.
    std::function<std::unique_ptr<Driver>(const Setup& setup, Fields& options)> make;
    /// `warning` says what may go wrong on this bus. `conflict` says what is sure to go wrong, and
    /// makes the config invalid.
    PlacementCheck warning;
    PlacementCheck conflict;
    /// Gives the texts that such a device may obey, even inside a frame for another device.
    std::vector<std::string> (*triggers)(int address) = nullptr;
    /// Finds out, by reads alone, whether a device that answers is of this family. It is null if a
    /// scan should never suggest the family.
    Task<bool> (*recognise)(bus::Link& link, Setup setup) = nullptr;
    /// The keys that a scan cannot find out. The scan adds them to the config that it prints.
    std::string_view keys_to_check;
    /// A bus has few such devices, so a scan needs to try only the lowest addresses.
    bool few_on_a_line = false;
    /// A family that comes from a profile keeps the text of the file, and the parsed profile.
    std::string source;
    std::any profile;

    bool operator==(const Family& other) const {
        return name == other.name && source == other.source;
    }
    bool runs_at(int baud) const;
    bool takes_format(const bus::Serial& serial) const;
};

/// Accepts every device. It is the `recognise` of a family that no read can tell from the other
/// families in its address space.
Task<bool> any_that_answers(bus::Link& link, Setup setup);

/// Gives the built-in families. A scan takes the first family that recognises a device.
const std::vector<Shared<Family>>& families();
/// Gives null if no built-in family has the name.
Shared<Family> find_family(std::string_view name);
/// `options` must come from a checked config. Without them, the driver has the family's defaults.
std::unique_ptr<Driver> make_driver(const Family& family, const Setup& setup,
                                    const Value& options = {});

}  // namespace signbus::drivers
