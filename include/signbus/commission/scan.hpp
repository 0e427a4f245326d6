#pragma once

#include "signbus/site/config.hpp"

/// Finding devices and faults on a line. Nothing here writes to a device.
namespace signbus::commission {

/// Addresses to try with one set of serial settings.
struct AddressRange {
    bus::Serial serial;
    int first = 1;
    int last = 1;
    /// For families whose addresses run into the thousands.
    int last_if_many_addresses = 1;
    /// For those of which a line has few.
    int last_if_few_devices = 1;
};

struct ScanPlan {
    struct ListedDisplay {
        std::string name;
        bus::Serial serial;
    };

    site::BusConfig bus;
    std::vector<AddressRange> ranges;
    Duration timeout{};
    /// The displays that the config has already.
    std::map<bus::Address, ListedDisplay> known;
    bool fears_address_zero = false;
    /// What else the config has, and so is not to be printed again.
    bool has_bus = false;
    bool has_displays = false;
};

/// Reads `from`, `to`, `bauds`, `formats` and `timeout`. Throws Error.
ScanPlan read_scan_plan(Fields& params, const site::BusConfig& bus);

/// Gives the `devices` found, and `config` to paste. `progress` is told of each step and find.
Task<Value> scan(bus::Link& link, ScanPlan plan, std::function<void(const Value&)> progress);

/// The rates that some family takes, the commonest first.
const std::vector<int>& usual_bauds();
/// Long enough for a device that works, and short enough to try hundreds.
Duration scan_timeout(const site::BusConfig& bus);
/// Sends a probe once. Throws Error if the line can't be used at all.
Task<bus::Result> try_probe(bus::Link& link, bus::Request probe, bus::Serial serial,
                            Duration timeout);
/// Null if no family knows the device.
Task<const drivers::Family*> recognise(bus::Link& link, bus::Address address, bus::Serial serial);

}  // namespace signbus::commission
