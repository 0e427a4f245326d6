#include "signbus/api/modbus/registers.hpp"

#include <algorithm>

#include "display_block.hpp"
#include "signbus/base/log.hpp"
#include "zone_registers.hpp"

namespace signbus::api {
namespace {

constexpr int map_version = 1;
constexpr int max_read_write = 121;

Words read_system(const site::Site& site) {
    const auto displays = [&](auto test) {
        return low_word(std::ranges::count_if(site.displays(), test));
    };
    const auto with_health = [&](bus::Health health) {
        return displays([&](const auto& one) { return one->health() == health; });
    };
    const auto zones = site.zones().all();
    Words words{
        map_version,
        low_word(site.uptime() / 1s),
        with_health(bus::Health::online),
        with_health(bus::Health::offline),
        low_word(std::ranges::count_if(
            site.buses(), [](const auto& one) { return one->bus().state() != bus::State::up; })),
        low_word(std::ssize(site.displays())),
        low_word(std::ssize(site.buses())),
        displays([](const auto& one) {
            return one->wanted() && one->delivery() == site::Delivery::failed;
        }),
        low_word(std::ssize(zones)),
        low_word(std::ranges::count_if(
            zones,
            [](const auto* one) { return one->reading().state == site::ZoneState::unknown; })),
        low_word(site.ledger().failing() ? 1 : 0)};
    words.resize(table::system.count);
    return words;
}

site::Display& writable_display(const site::Site& site, int slot) {
    site::Display* display = site.display_in_slot(slot);
    if (display == nullptr) {
        throw Error("bad_address", "no display has slot {}", slot);
    }
    return *display;
}

void check_count(int count, int max) {
    if (count < 1 || count > max) {
        throw Error("bad_value", "the count must be from 1 to {}, not {}", max, count);
    }
}

}  // namespace

Bytes RegisterMap::answer(ByteView request, const std::string& client) const {
    const std::uint8_t function = request[0];
    try {
        if (function == modbus::write_single || function == modbus::write_multiple) {
            const auto values = modbus::written_values(request);
            check_count(static_cast<int>(values.size()), modbus::max_write);
            write(word_at(request, 1), values, client);
            return {request.begin(), request.begin() + 5};
        }
        if (function != modbus::read_holding && function != modbus::read_input_registers &&
            function != modbus::read_write) {
            return modbus::exception_reply(function, modbus::illegal_function);
        }
        const modbus::Range range{word_at(request, 1), word_at(request, 3)};
        check_count(range.count, modbus::max_read);
        if (function == modbus::read_write) {
            check_count(word_at(request, 7), max_read_write);
            read(range);  // a bad read must stop the write
            write(word_at(request, 5), to_words(request.subspan(10)), client);
        }
        Bytes reply{function, low_byte(range.count * 2)};
        append(reply, to_bytes(read(range)));
        return reply;
    } catch (const Error& error) {
        // An exception code can't name the cause, so the log does.
        log::warning("refused a Modbus request from {}: {}", client, error.what());
        return modbus::exception_reply(function, error.reason() == std::string_view("bad_address")
                                                     ? modbus::illegal_address
                                                     : modbus::illegal_value);
    }
}

Words RegisterMap::read(modbus::Range range) const {
    Words words;
    words.reserve(range.count);
    const auto take = [&](const Words& whole, int offset) {
        const auto count = std::min(std::ssize(whole) - offset, range.count - std::ssize(words));
        words.insert(words.end(), whole.begin() + offset, whole.begin() + offset + count);
    };
    while (std::ssize(words) < range.count) {
        const int address = range.first + static_cast<int>(words.size());
        if (table::system.contains(address)) {
            take(read_system(site_), address);
        } else if (is_zone_register(address)) {
            words.push_back(read_zone_register(site_.zones(), address));
        } else if (table::number.contains(address)) {
            const auto* display = site_.display_in_slot(address - table::number.first);
            words.push_back(display != nullptr ? low_word(std::clamp<std::int64_t>(
                                                     scaled_number(*display), INT16_MIN, INT16_MAX))
                                               : 0);
        } else if (table::status.contains(address)) {
            const auto* display = site_.display_in_slot(address - table::status.first);
            words.push_back(display != nullptr ? status_bits(*display) : 0);
        } else if (table::blocks.contains(address)) {
            const auto* display =
                site_.display_in_slot((address - table::blocks.first) / table::block_size);
            take(display != nullptr ? read_block(*display, settings_) : Words(table::block_size),
                 address % table::block_size);
        } else {
            throw Error("bad_address", "there is no register {}", address);
        }
    }
    return words;
}

void RegisterMap::write(int first, const Words& values, const std::string& client) const {
    const auto now = site_.clock().now();
    std::vector<Commit> commits;
    std::vector<site::ZoneChange> zone_changes;
    for (std::size_t done = 0; done < values.size();) {
        const int address = first + static_cast<int>(done);
        if (is_zone_register(address)) {
            auto rest = std::span(values).subspan(done);
            zone_changes.push_back(plan_zone_write(site_.zones(), address, rest));
            done = values.size() - rest.size();
        } else if (table::number.contains(address)) {
            auto& display = writable_display(site_, address - table::number.first);
            commits.push_back(
                plan_number(display, static_cast<std::int16_t>(values[done++]), now, client));
        } else if (table::blocks.contains(address)) {
            auto& display =
                writable_display(site_, (address - table::blocks.first) / table::block_size);
            const int offset = address % table::block_size;
            const auto count =
                std::min<std::size_t>(values.size() - done, table::block_size - offset);
            commits.push_back(plan_block(display, offset, std::span(values).subspan(done, count),
                                         settings_, now, client));
            done += count;
        } else {
            throw Error("bad_address", "register {} can't be written", address);
        }
    }
    for (const auto& commit : commits) {
        commit();
    }
    site_.zones().apply(zone_changes, client);
}

}  // namespace signbus::api
