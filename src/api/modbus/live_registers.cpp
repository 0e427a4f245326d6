#include "live_registers.hpp"

#include <algorithm>

#include "display_block.hpp"
#include "point_registers.hpp"
#include "zone_registers.hpp"

namespace signbus::api {
namespace {

constexpr int map_version = 1;

Words read_system(const site::Site& site) {
    const auto& zones = site.zones().all();
    Words words{
        map_version,
        low_word(site.uptime() / 1s),
        low_word(site.totals().online),
        low_word(site.totals().offline),
        low_word(std::ranges::count_if(
            site.buses(), [](const auto& one) { return one->bus().state() != bus::State::up; })),
        low_word(std::ssize(site.displays())),
        low_word(std::ssize(site.buses())),
        low_word(site.totals().failed),
        low_word(std::ssize(zones)),
        low_word(std::ranges::count_if(
            zones,
            [](const auto* one) { return one->reading().state == site::ZoneState::unknown; })),
        low_word(site.state().failing() ? 1 : 0)};
    words.resize(table::system.count);
    return words;
}

/// Of a table with one register for each display; none for any other address.
std::optional<std::uint16_t> read_display_register(const site::Site& site, int address) {
    using Reader = std::int64_t (*)(const site::Display&);
    static constexpr std::array<std::pair<modbus::Range, Reader>, 5> tables{{
        {table::number,
         [](const site::Display& one) {
             return std::clamp<std::int64_t>(scaled_number(one), INT16_MIN, INT16_MAX);
         }},
        {table::status, [](const site::Display& one) { return std::int64_t{status_bits(one)}; }},
        {table::source,
         [](const site::Display& one) { return static_cast<std::int64_t>(one.status().source); }},
        {table::on_stop,
         [](const site::Display& one) {
             return static_cast<std::int64_t>(one.config().on_stop.kind);
         }},
        {table::claim_ttl,
         [](const site::Display& one) {
             const auto ttl =
                 std::chrono::ceil<std::chrono::seconds>(one.config().claim_ttl.value_or(0s));
             return std::min<std::int64_t>(ttl.count(), UINT16_MAX);
         }},
    }};
    for (const auto& [range, reader] : tables) {
        if (range.contains(address)) {
            const auto* display = site.display_in_slot(address - range.first);
            return display != nullptr ? low_word(reader(*display)) : 0;
        }
    }
    return std::nullopt;
}

}  // namespace

Words read_live(const site::Site& site, modbus::Range range, const MapSettings& settings) {
    Words words;
    words.reserve(range.count);
    const auto take = [&](const Words& whole, int offset) {
        const auto count = std::min(std::ssize(whole) - offset, range.count - std::ssize(words));
        words.insert(words.end(), whole.begin() + offset, whole.begin() + offset + count);
    };
    while (std::ssize(words) < range.count) {
        const int address = range.first + static_cast<int>(words.size());
        if (table::system.contains(address)) {
            take(read_system(site), address);
        } else if (is_zone_register(address)) {
            words.push_back(read_zone_register(site.zones(), address));
        } else if (const auto word = read_display_register(site, address)) {
            words.push_back(*word);
        } else if (table::blocks.contains(address)) {
            const auto* display = display_of(site, address);
            take(display != nullptr ? read_block(*display, settings) : Words(table::block_size),
                 address % table::block_size);
        } else if (const auto polled = read_point_register(site, address, settings.word_order)) {
            words.push_back(*polled);
        } else {
            throw Error(Reason::bad_address, "there is no register {}", address);
        }
    }
    return words;
}

site::Display* display_of(const site::Site& site, int address) {
    if (table::number.contains(address)) {
        return site.display_in_slot(address - table::number.first);
    }
    return table::blocks.contains(address)
               ? site.display_in_slot((address - table::blocks.first) / table::block_size)
               : nullptr;
}

}  // namespace signbus::api
