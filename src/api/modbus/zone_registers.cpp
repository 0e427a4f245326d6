#include "zone_registers.hpp"

namespace signbus::api {
namespace {

constexpr std::uint16_t unknown_count = 0xFFFF;

site::Zones::Pair pair_at(const site::Zones& zones, int address) {
    return zones.pair_in_slot((address - table::zone_adjust.first) / 2);
}

std::uint16_t count_word(std::optional<int> count) {
    return count ? low_word(std::min<int>(*count, unknown_count - 1)) : unknown_count;
}

}  // namespace

const site::Zone* zone_at(const site::Zones& zones, int address) {
    return table::zone_adjust.contains(address) ? pair_at(zones, address).zone
                                                : zones.in_slot(address % table::slots);
}

bool is_zone_register(int address) {
    return (address >= table::zone_free.first && address < table::zone_capacity.end()) ||
           (address >= table::zone_occupied.first && address < table::zone_adjust.end());
}

std::uint16_t read_zone_register(const site::Zones& zones, int address) {
    const site::Zone* zone = zone_at(zones, address);
    if (zone == nullptr) {
        return 0;
    }
    if (table::zone_free.contains(address)) {
        return count_word(zone->free());
    }
    if (table::zone_mode.contains(address)) {
        return static_cast<std::uint16_t>(zone->mode());
    }
    if (table::zone_state.contains(address)) {
        return static_cast<std::uint16_t>(zone->reading().state);
    }
    if (table::zone_capacity.contains(address)) {
        return count_word(zone->config().capacity);
    }
    if (table::zone_occupied.contains(address)) {
        return count_word(zone->occupied());
    }
    if (table::zone_available.contains(address)) {
        return count_word(zone->reading().available);
    }
    if (table::zone_flags.contains(address)) {
        return (zone->clamped() ? 1 : 0) | (zone->stale() ? 2 : 0);
    }
    if (table::zone_warnings.contains(address)) {
        return (zone->writers.conflict().empty() ? 0 : 1) | (zone->refusal().empty() ? 0 : 2);
    }
    const int pair = pair_at(zones, address).index;
    return address % 2 == 0 ? low_word(zone->sequence(pair)) : zone->change(pair);
}

site::ZoneChange plan_zone_write(const site::Zones& zones, int address,
                                 std::span<const std::uint16_t>& values, std::uint64_t connection) {
    const site::Zone* zone = zone_at(zones, address);
    if (zone == nullptr) {
        throw Error(Reason::bad_address, "no zone has the slot of register {}", address);
    }
    const int capacity = zone->config().capacity;
    const int word = values.front();
    site::ZoneChange change{zone->name()};
    if (table::zone_mode.contains(address)) {
        if (word >= std::ssize(site::zone_mode_names())) {
            throw Error(Reason::bad_value, "a zone's mode must be from 0 to 4, not {}", word);
        }
        change.mode = static_cast<site::ZoneMode>(word);
    } else if (zone->is_sum()) {
        throw Error(Reason::bad_address, "zone {} is a sum, so only its mode can be written",
                    quote(zone->name()));
    } else if (table::zone_free.contains(address) || table::zone_occupied.contains(address)) {
        // A counter that has drifted below zero sends a negative number.
        const int count = capacity <= INT16_MAX ? static_cast<std::int16_t>(word) : word;
        change.forget = word == unknown_count;
        if (!change.forget) {
            change.count = {count, table::zone_occupied.contains(address)};
        }
    } else if (table::zone_adjust.contains(address)) {
        change.write = {pair_at(zones, address).index, word, connection};
        change.delta = static_cast<std::int16_t>(values[1]);
    } else {
        throw Error(Reason::bad_address, "register {} can't be written", address);
    }
    values = values.subspan(change.delta ? 2 : 1);
    zones.check(change);
    return change;
}

}  // namespace signbus::api
