#pragma once

#include <any>

#include "signbus/base/shared.hpp"
#include "signbus/drivers/driver.hpp"

namespace signbus::drivers {

/// Where a display is.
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
    /// If it differs from its bus's.
    std::optional<bus::Serial> own_serial;
};

/// One kind of display, as the config names it in `driver`.
struct Family {
    /// Empty if there is nothing to say. `line` has the device itself too.
    using PlacementCheck =
        std::function<std::string(const Setup& setup, std::span<const Neighbour> line)>;

    // A bus may keep these two for longer than it keeps the family.
    std::string_view name;
    std::string_view address_space;
    int min_address = 1;
    int max_address = 0;
    /// Empty for any.
    std::vector<int> bauds;
    /// Empty for any with 8 data bits.
    std::vector<std::string_view> formats;
    /// A Modbus frame for address 0 can do it harm.
    bool harmed_by_address_zero = false;
    /// It isn't Modbus, but its frames pass for Modbus requests with these functions.
    std::vector<int> modbus_functions;
    /// Reads the family's own keys from the display's config, reporting mistakes through it.
    std::function<std::unique_ptr<Driver>(const Setup& setup, Fields& options)> make;
    /// What may go wrong in this place on this bus; and what surely would.
    PlacementCheck warning;
    PlacementCheck conflict;
    /// Text that such a device may obey, even in the middle of a frame for another.
    std::vector<std::string> (*triggers)(int address) = nullptr;
    /// Tells, by reads alone, whether a device that answers is of this family. Null if a scan
    /// should never suggest it.
    Task<bool> (*recognise)(bus::Link& link, Setup setup) = nullptr;
    /// The keys that a scan can't fill in, for the config that it prints.
    std::string_view keys_to_check;
    /// A scan need try only its lowest addresses.
    bool few_on_a_line = false;
    /// For one that a profile has made: the file's text, and what was read from it.
    std::string source;
    std::any profile;

    bool operator==(const Family& other) const {
        return name == other.name && source == other.source;
    }
    bool runs_at(int baud) const;
    bool takes_format(const bus::Serial& serial) const;
};

/// For a family that nothing more can tell apart from others in its address space.
Task<bool> any_that_answers(bus::Link& link, Setup setup);

/// A scan takes the first that recognises a device.
const std::vector<Shared<Family>>& families();
/// Null if no driver is built in by that name.
Shared<Family> find_family(std::string_view name);
/// With the options in a checked config, or else the family's defaults.
std::unique_ptr<Driver> make_driver(const Family& family, const Setup& setup,
                                    const Value& options = {});

}  // namespace signbus::drivers
