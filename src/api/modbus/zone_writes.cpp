#include "zone_writes.hpp"

#include "register_reads.hpp"

namespace signbus::api {

site::ZoneChange plan_zone_write(const site::Site& site, const RegisterRow& row, int address,
                                 std::span<const std::uint16_t>& values, std::uint64_t connection) {
    const auto& zones = site.zones();
    const site::Zone* zone = zone_of(site, address);
    if (zone == nullptr) {
        throw Error(Reason::bad_address, "no zone has the slot of register {}", address);
    }
    const int capacity = zone->config().capacity;
    const int word = values.front();
    site::ZoneChange change{zone->name()};
    if (row.target == WriteTarget::zone_mode) {
        if (word >= std::ssize(site::zone_mode_names())) {
            throw Error(Reason::bad_value, "a zone's mode must be from 0 to 4, not {}", word);
        }
        change.mode = static_cast<site::ZoneMode>(word);
    } else if (zone->is_sum()) {
        throw Error(Reason::bad_address, "zone {} is a sum, so only its mode can be written",
                    quote(zone->name()));
    } else if (row.target == WriteTarget::zone_free || row.target == WriteTarget::zone_occupied) {
        // A counter that has drifted below zero sends a negative number.
        const int count = capacity <= INT16_MAX ? static_cast<std::int16_t>(word) : word;
        change.forget = word == unknown_count;
        if (!change.forget) {
            change.count = {count, row.target == WriteTarget::zone_occupied};
        }
    } else if (row.target == WriteTarget::zone_adjust) {
        change.write = {zones.pair_in_slot(row.slot_of(address)).index, word, connection};
        change.delta = static_cast<std::int16_t>(values[1]);
    } else {
        throw Error(Reason::bad_address, "register {} can't be written", address);
    }
    values = values.subspan(change.delta ? 2 : 1);
    zones.check(change);
    return change;
}

bool awaits_counters(const site::Site& site, modbus::Range written) {
    for (int address = written.first; address < written.end(); ++address) {
        const RegisterRow* row = find_register(address);
        const bool is_count = row != nullptr && (row->target == WriteTarget::zone_free ||
                                                 row->target == WriteTarget::zone_occupied);
        const auto* zone = is_count ? zone_of(site, address) : nullptr;
        if (zone != nullptr && zone->awaits_counters(site.clock().now())) {
            return true;
        }
    }
    return false;
}

}  // namespace signbus::api
