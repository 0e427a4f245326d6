#pragma once

#include "signbus/site/config.hpp"

/// These functions find devices and faults on a line. None of them writes to a device.
namespace signbus::commission {

/// The addresses that a scan tries with one set of serial settings.
struct AddressRange {
    bus::Serial serial;
    int first = 1;
    int last = 1;
    /// The last address for a family that has thousands of addresses.
    int last_if_many_addresses = 1;
    /// The last address for a family of which a line usually has only a few devices.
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
    /// The displays that the config already lists.
    std::map<bus::Address, ListedDisplay> known;
    /// A frame for address 0 could change a device on this bus, so the scan sends none.
    bool harmed_by_address_zero = false;
    /// The config already has these sections, so the suggested config leaves them out.
    bool has_bus = false;
    bool has_displays = false;
};

/// Reads `from`, `to`, `bauds`, `formats` and `timeout`. Throws Error.
ScanPlan read_scan_plan(Fields& params, const site::BusConfig& bus);

/// Returns the `devices` that were found, and a `config` to paste. `progress` is called after each
/// probe.
Task<Value> scan(bus::Link& link, ScanPlan plan, std::function<void(const Value&)> progress);

/// Returns the baud rates that some family accepts, with the most common first.
const std::vector<int>& usual_bauds();
/// Returns a timeout that is long enough for a working device, and short enough for hundreds of
/// addresses.
Duration scan_timeout(const site::BusConfig& bus);
/// Sends a probe once. Throws Error if the line can't be used at all.
Task<bus::Result> try_probe(bus::Link& link, bus::Request probe, bus::Serial serial,
                            Duration timeout);
/// Returns the family of the device at the address, or null if no family recognises the device.
Task<const drivers::Family*> recognise(bus::Link& link, bus::Address address, bus::Serial serial);

}  // namespace signbus::commission
