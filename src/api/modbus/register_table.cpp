#include "register_table.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "display_block.hpp"
#include "zone_writes.hpp"

namespace signbus::api {
namespace {

using From = const RegisterSource&;
using Reading = std::int64_t;

constexpr int map_version = 1;

template <class Enum>
Reading code_of(Enum value) {
    return static_cast<Reading>(value);
}

Reading zero(From /*from*/) { return 0; }

Reading count_buses_down(From from) {
    return std::ranges::count_if(
        from.site.buses(), [](const auto& line) { return line->bus().state() != bus::State::up; });
}

Reading count_unknown_zones(From from) {
    return std::ranges::count_if(from.site.zones().all(), [](const auto* zone) {
        return zone->reading().state == site::ZoneState::unknown;
    });
}

Reading count_word(std::optional<int> count) {
    return count ? std::min<int>(*count, unknown_count - 1) : unknown_count;
}

Reading zone_flags(From from) {
    return (from.zone->clamped() ? 1 : 0) | (from.zone->stale() ? 2 : 0);
}

Reading zone_warnings(From from) {
    return (from.zone->writers.conflict().empty() ? 0 : 1) |
           (from.zone->record().refusal.empty() ? 0 : 2);
}

Reading pair_word(From from) {
    return from.index == 0 ? low_word(from.zone->sequence(from.pair))
                           : from.zone->change(from.pair);
}

const content::Number* readable_number(const site::Display& display) {
    const auto& content = readable_content(display);
    return content ? content->get<content::Number>() : nullptr;
}

/// Gives the number in the units that SCADA writes it in, or 0 if the display has no number.
Reading scaled_number(const site::Display& display) {
    const auto* number = readable_number(display);
    if (number == nullptr) {
        return 0;
    }
    const int decimals = display.record().presets.decimals.value_or(0);
    return decimals == number->decimals ? number->scaled
                                        : content::Number::from(number->value(), decimals).scaled;
}

Reading short_number(From from) {
    return std::clamp<Reading>(scaled_number(*from.display), INT16_MIN, INT16_MAX);
}

Reading long_number(From from) {
    return std::clamp<Reading>(scaled_number(*from.display), INT32_MIN, INT32_MAX);
}

Reading float_bits(double value) { return std::bit_cast<std::uint32_t>(static_cast<float>(value)); }

Reading float_number(From from) {
    const auto* number = readable_number(*from.display);
    return number != nullptr ? float_bits(number->value()) : 0;
}

Reading display_status(From from) {
    const auto status = from.display->status();
    const bool online = status.health == bus::Health::online;
    const bool fault = online && status.problem;
    return (online ? 1 : 0) | (status.delivered() ? 2 : 0) | (fault ? 4 : 0) |
           (status.overridden ? 8 : 0) | (status.power ? 0 : 16) |
           (from.display->record().refusal.empty() ? 0 : 32);
}

Reading claim_ttl_seconds(From from) {
    const auto ttl = from.display->config().claim_ttl.value_or(0s);
    return std::min<Reading>(std::chrono::ceil<std::chrono::seconds>(ttl).count(), UINT16_MAX);
}

Reading brightness_setting(From from) {
    return chosen_settings(from.display->config(), from.display->record())
        .brightness.value_or(no_brightness);
}

drivers::Readings readings_of(From from) {
    return from.display->updater().driver().status().readings;
}

Reading delivery_code(From from) {
    const auto delivery = from.display->status().delivery;
    return delivery ? 1 + code_of(*delivery) : 0;
}

Reading content_kind_code(From from) {
    const auto& wanted = from.display->decision().wanted;
    return wanted ? 1 + static_cast<Reading>(wanted->body.index()) : 0;
}

Reading device_status(From from) {
    const bool online = from.device->health() == bus::Health::online;
    return (online ? 1 : 0) | (online && from.device->problem() ? 4 : 0);
}

/// An unsigned counter keeps all its 32 bits.
Reading point_integer(From from) {
    const auto& value = from.value;
    return value && *value > INT32_MIN && *value <= UINT32_MAX ? std::llround(*value) : INT32_MIN;
}

Reading point_float(From from) {
    constexpr Reading not_a_number = 0x7FC0'0000;
    return from.value ? float_bits(*from.value) : not_a_number;
}

constexpr modbus::Range in_block(modbus::Range offsets) {
    return {display_blocks.first + offsets.first, offsets.count};
}

constexpr modbus::Range in_block(int offset) { return in_block({offset, 1}); }

constexpr auto read_only = WriteTarget::none;

// clang-format off
constexpr auto rows_of_the_map = std::to_array<RegisterRow>({
    {RowSubject::gateway, {0, 1}, "map_version", RegisterType::uint16, read_only,
     "Map version", [](From /*from*/) -> Reading { return map_version; }},
    {RowSubject::gateway, {1, 1}, "heartbeat", RegisterType::uint16, read_only,
     "Seconds since start", [](From from) -> Reading { return from.site.uptime() / 1s; }},
    {RowSubject::gateway, {2, 1}, "displays_online", RegisterType::uint16, read_only,
     "Displays online", [](From from) -> Reading { return from.site.totals().online; }},
    {RowSubject::gateway, {3, 1}, "displays_offline", RegisterType::uint16, read_only,
     "Displays offline", [](From from) -> Reading { return from.site.totals().offline; }},
    {RowSubject::gateway, {4, 1}, "buses_down", RegisterType::uint16, read_only,
     "Buses that are not up", count_buses_down},
    {RowSubject::gateway, {5, 1}, "", RegisterType::uint16, read_only,
     "Displays in the config",
     [](From from) -> Reading { return std::ssize(from.site.displays()); }},
    {RowSubject::gateway, {6, 1}, "", RegisterType::uint16, read_only,
     "Buses in the config", [](From from) -> Reading { return std::ssize(from.site.buses()); }},
    {RowSubject::gateway, {7, 1}, "displays_failed", RegisterType::uint16, read_only,
     "Displays whose content failed",
     [](From from) -> Reading { return from.site.totals().failed; }},
    {RowSubject::gateway, {8, 1}, "", RegisterType::uint16, read_only,
     "Zones in the config",
     [](From from) -> Reading { return std::ssize(from.site.zones().all()); }},
    {RowSubject::gateway, {9, 1}, "zones_unknown", RegisterType::uint16, read_only,
     "Zones that are unknown", count_unknown_zones},
    {RowSubject::gateway, {10, 1}, "storage_failing", RegisterType::uint16, read_only,
     "Set while the state can't be saved",
     [](From from) -> Reading { return from.site.state().failing() ? 1 : 0; }},
    {RowSubject::gateway, {11, 89}, "", RegisterType::uint16, read_only,
     "Reserved", zero},

    {RowSubject::zone, {1000, 1}, "free", RegisterType::uint16, WriteTarget::zone_free,
     "Free spaces; 65535 is unknown",
     [](From from) -> Reading { return count_word(from.zone->free()); }},
    {RowSubject::zone, {1500, 1}, "mode", RegisterType::uint16, WriteTarget::zone_mode,
     "Mode: 0 auto, 1 full, 2 closed, 3 open, 4 blank",
     [](From from) -> Reading { return code_of(from.zone->mode()); }},
    {RowSubject::zone, {2000, 1}, "state", RegisterType::uint16, read_only,
     "State: 0 unknown, 1 available, 2 almost full, 3 full, 4 closed, 5 open, 6 blank",
     [](From from) -> Reading { return code_of(from.zone->reading().state); }},
    {RowSubject::zone, {2500, 1}, "capacity", RegisterType::uint16, read_only,
     "Capacity", [](From from) -> Reading { return count_word(from.zone->config().capacity); }},
    {RowSubject::zone, {5000, 1}, "occupied", RegisterType::uint16, WriteTarget::zone_occupied,
     "Occupied spaces; 65535 is unknown",
     [](From from) -> Reading { return count_word(from.zone->occupied()); }},
    {RowSubject::zone, {5500, 1}, "available", RegisterType::uint16, read_only,
     "Free spaces less the reserve",
     [](From from) -> Reading { return count_word(from.zone->reading().available); }},
    {RowSubject::zone, {6000, 1}, "flags", RegisterType::bits, read_only,
     "Bits: 0 clamped, 1 stale", zone_flags},
    {RowSubject::zone, {6500, 1}, "warnings", RegisterType::bits, read_only,
     "Bits: 0 two writers on one pair, 1 last write refused", zone_warnings},
    {RowSubject::zone, {9500, 1}, "quality", RegisterType::uint16, read_only,
     "Quality: 0 bad, 1 uncertain, 2 good",
     [](From from) -> Reading { return code_of(from.zone->quality()); }},
    {RowSubject::zone_pair, {7000, 2}, "adjust", RegisterType::int16, WriteTarget::zone_adjust,
     "A new sequence number, and a change of free spaces", pair_word},

    {RowSubject::display, {3000, 1}, "number", RegisterType::int16, WriteTarget::number,
     "The number to show", short_number},
    {RowSubject::display, {4000, 1}, "status", RegisterType::bits, read_only,
     "Bits: 0 online, 1 delivered, 2 device fault, 3 overridden, 4 switched off, "
     "5 last write refused",
     display_status},
    {RowSubject::display, {4500, 1}, "source", RegisterType::uint16, read_only,
     "Source: 0 none, 1 idle, 2 zone, 3 message, 4 claim, 5 identify, 6 forwarded, 7 off",
     [](From from) -> Reading { return code_of(from.display->status().source); }},
    {RowSubject::display, {8000, 1}, "on_stop", RegisterType::uint16, read_only,
     "At a stop: 0 withdraw, 1 keep, 2 content",
     [](From from) -> Reading { return code_of(from.display->config().on_stop.kind); }},
    {RowSubject::display, {8500, 1}, "claim_ttl", RegisterType::uint16, read_only,
     "Seconds that a claim with no ttl lasts; 0 is for ever", claim_ttl_seconds},

    {RowSubject::display_block, in_block(block::number), "number32", RegisterType::int32,
     WriteTarget::display_block, "The number to show", long_number},
    {RowSubject::display_block, in_block(block::decimals), "decimals", RegisterType::uint16,
     WriteTarget::display_block, "Decimals of the number",
     [](From from) -> Reading { return from.display->record().presets.decimals.value_or(0); }},
    {RowSubject::display_block, in_block(block::blink), "blink", RegisterType::uint16,
     WriteTarget::display_block, "Blink: 0 or 1",
     [](From from) -> Reading { return from.display->record().presets.blink; }},
    {RowSubject::display_block, in_block(block::effect), "effect", RegisterType::uint16,
     WriteTarget::display_block,
     "Effect: 0 none, 1 left, 2 right, 3 up, 4 down, 5 typewriter, 6 marquee",
     [](From from) -> Reading { return from.display->record().presets.effect; }},
    {RowSubject::display_block, in_block(block::speed), "speed", RegisterType::uint16,
     WriteTarget::display_block, "Tenths of a step a second",
     [](From from) -> Reading { return from.display->record().presets.speed; }},
    {RowSubject::display_block, in_block(block::brightness), "brightness", RegisterType::uint16,
     WriteTarget::display_block, "Brightness, 0 to 100; 255 is automatic",
     brightness_setting},
    {RowSubject::display_block, in_block(block::power), "power", RegisterType::uint16,
     WriteTarget::display_block, "Power: 0 or 1",
     [](From from) -> Reading { return from.display->status().power ? 1 : 0; }},
    {RowSubject::display_block, in_block(block::priority), "priority", RegisterType::uint16,
     WriteTarget::display_block, "Priority of later writes; 0 is 50",
     [](From from) -> Reading { return from.display->record().presets.priority; }},
    {RowSubject::display_block, in_block(block::ttl), "ttl", RegisterType::uint16,
     WriteTarget::display_block, "Seconds that later writes last; 0 is for ever",
     [](From from) -> Reading { return from.display->record().presets.ttl; }},
    {RowSubject::display_block, in_block(block::release), "release", RegisterType::uint16,
     WriteTarget::display_block, "Write 1 to release the claim", zero},
    {RowSubject::display_block, in_block(11), "", RegisterType::uint16, read_only,
     "Reserved", zero},
    {RowSubject::display_block, in_block(block::real), "float", RegisterType::float32,
     WriteTarget::display_block, "The number to show", float_number},
    {RowSubject::display_block, in_block({14, 2}), "", RegisterType::uint16, read_only,
     "Reserved", zero},
    // RegisterMemory supplies the text, since the text must read back as it was written.
    {RowSubject::display_block, in_block(block::text), "text", RegisterType::string,
     WriteTarget::display_block, "Text, in ASCII or GB2312, or in UTF-8 if text_encoding says so", zero},
    {RowSubject::display_block, in_block(block::bands), "bands", RegisterType::uint16,
     WriteTarget::display_block, "Six light bands: first segment, count, colour",
     [](From from) -> Reading { return from.display->record().presets.bands.at(from.index); }},
    {RowSubject::display_block, in_block({82, 2}), "", RegisterType::uint16, read_only,
     "Reserved", zero},
    {RowSubject::display_block, in_block(84), "", RegisterType::bits, read_only,
     "The same bits as the tag status", display_status},
    {RowSubject::display_block, in_block(85), "health", RegisterType::uint16, read_only,
     "Health: 0 unknown, 1 online, 2 offline",
     [](From from) -> Reading { return code_of(from.display->status().health); }},
    {RowSubject::display_block, in_block(86), "delivery", RegisterType::uint16, read_only,
     "Delivery: 1 pending, 2 confirmed, 3 sent, 5 overridden, 6 failed", delivery_code},
    {RowSubject::display_block, in_block(87), "", RegisterType::uint16, read_only,
     "The priority that shows",
     [](From from) -> Reading { return from.display->status().priority; }},
    {RowSubject::display_block, in_block(88), "", RegisterType::uint16, read_only,
     "The kind of content that shows", content_kind_code},
    {RowSubject::display_block, in_block(89), "temperature", RegisterType::uint16, read_only,
     "Temperature, if the device reports it",
     [](From from) -> Reading { return readings_of(from).temperature; }},
    {RowSubject::display_block, in_block({90, 3}), "faults", RegisterType::uint16, read_only,
     "Fault bits and numbers, if the device reports them",
     [](From from) -> Reading { return readings_of(from).fault_words.at(from.index); }},
    {RowSubject::display_block, in_block(93), "keys_down", RegisterType::bits, read_only,
     "Keys that are down",
     [](From from) -> Reading { return readings_of(from).keys_down; }},
    {RowSubject::display_block, in_block(94), "key_presses", RegisterType::uint16, read_only,
     "Key presses so far",
     [](From from) -> Reading { return readings_of(from).key_presses; }},
    {RowSubject::display_block, in_block({95, 2}), "last_keys", RegisterType::uint16, read_only,
     "The last four keys, a byte each, newest first",
     [](From from) -> Reading { return to_words(readings_of(from).last_keys).at(from.index); }},
    {RowSubject::display_block, in_block(97), "", RegisterType::uint16, read_only,
     "Timeouts so far",
     [](From from) -> Reading { return low_word(from.display->updater().device().counters.timeouts); }},
    {RowSubject::display_block, in_block(98), "", RegisterType::uint16, read_only,
     "Damaged replies so far",
     [](From from) -> Reading { return low_word(from.display->updater().device().counters.crc_errors); }},
    {RowSubject::display_block, in_block(99), "", RegisterType::uint16, read_only,
     "The mean response time in milliseconds",
     [](From from) -> Reading { return from.display->updater().device().counters.response_mean() / 1ms; }},

    {RowSubject::device, {9000, 1}, "status", RegisterType::bits, read_only,
     "Bits: 0 online, 2 a point can't be read", device_status},

    {RowSubject::point, {60000, 2}, "int", RegisterType::int32, read_only,
     "The value, rounded; -2147483648 is none", point_integer},
    {RowSubject::point, {62000, 2}, "float", RegisterType::float32, read_only,
     "The value; NaN is none", point_float},
    {RowSubject::point, {64000, 1}, "valid", RegisterType::uint16, read_only,
     "1 while it has a value", [](From from) -> Reading { return from.value ? 1 : 0; }},
});
// clang-format on

}  // namespace

std::string_view name(RegisterType type) {
    constexpr std::array<std::string_view, 6> names{"uint16", "int16",   "bits",
                                                    "int32",  "float32", "string"};
    return names.at(static_cast<std::size_t>(type));
}

std::span<const RegisterRow> register_rows() { return rows_of_the_map; }

const RegisterRow* find_register(int address) {
    for (const RegisterRow& row : rows_of_the_map) {
        const int offset = address - row.registers.first;
        if (offset >= 0 && offset < row.slot_count() * row.stride() &&
            offset % row.stride() < row.registers.count) {
            return &row;
        }
    }
    return nullptr;
}

}  // namespace signbus::api
