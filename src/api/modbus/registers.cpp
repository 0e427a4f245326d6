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
    const auto& zones = site.zones().all();
    Words words{
        map_version,
        low_word(site.uptime() / 1s),
        low_word(site.tally().online),
        low_word(site.tally().offline),
        low_word(std::ranges::count_if(
            site.buses(), [](const auto& one) { return one->bus().state() != bus::State::up; })),
        low_word(std::ssize(site.displays())),
        low_word(std::ssize(site.buses())),
        low_word(site.tally().failed),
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

site::Display& writable_display(const site::Site& site, int slot) {
    site::Display* display = site.display_in_slot(slot);
    if (display == nullptr) {
        throw Error("bad_address", "no display has slot {}", slot);
    }
    return *display;
}

modbus::Exception exception_for(std::string_view reason) {
    if (reason == "bad_function") {
        return modbus::illegal_function;
    }
    return reason == "bad_address" ? modbus::illegal_address : modbus::illegal_value;
}

void check_count(int count, int max) {
    if (count < 1 || count > max) {
        throw Error("bad_value", "the count must be from 1 to {}, not {}", max, count);
    }
}

}  // namespace

Bytes RegisterMap::answer(ByteView request) const {
    try {
        auto reply = carry_out(request);
        note_outcome(request, "");
        return reply;
    } catch (const Error& error) {
        // An exception code can't name the cause, so the log and the status do.
        log::warning("refused a Modbus request from {}: {}", owner_.name, error.what());
        note_outcome(request, error.what());
        return modbus::exception_reply(request[0], exception_for(error.reason()));
    } catch (const std::exception& error) {
        log::error("internal error in a Modbus request from {}: {}", owner_.name, error.what());
        note_outcome(request, error.what());
        return modbus::exception_reply(request[0], modbus::device_failure);
    }
}

Bytes RegisterMap::carry_out(ByteView request) const {
    const std::uint8_t function = request[0];
    if (function == modbus::write_single || function == modbus::write_multiple) {
        const auto values = modbus::written_values(request);
        check_count(static_cast<int>(values.size()), modbus::max_write);
        write(word_at(request, 1), values);
        return {request.begin(), request.begin() + 5};
    }
    if (function != modbus::read_holding && function != modbus::read_input_registers &&
        function != modbus::read_write) {
        throw Error("bad_function", "the gateway's own registers don't take function {}", function);
    }
    const modbus::Range range{word_at(request, 1), word_at(request, 3)};
    check_count(range.count, modbus::max_read);
    if (function == modbus::read_write) {
        check_count(word_at(request, 7), max_read_write);
        read(range);  // a bad read must stop the write
        write(word_at(request, 5), to_words(request.subspan(10)));
    }
    Bytes reply{function, low_byte(range.count * 2)};
    append(reply, to_bytes(read(range)));
    return reply;
}

void RegisterMap::note_outcome(ByteView request, const std::string& refusal) const {
    const auto written = modbus::written_registers(request).value_or(modbus::Range{});
    for (int address = written.first; address < written.end(); ++address) {
        site::Display* display = nullptr;
        if (table::number.contains(address)) {
            display = site_.display_in_slot(address - table::number.first);
        } else if (table::blocks.contains(address)) {
            display = site_.display_in_slot((address - table::blocks.first) / table::block_size);
        } else if (const auto* zone =
                       is_zone_register(address) ? zone_at(site_.zones(), address) : nullptr) {
            site_.zones().set_refusal(*zone, refusal);
        }
        if (display != nullptr) {
            display->set_refusal(refusal);
        }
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
        } else if (const auto word = read_display_register(site_, address)) {
            words.push_back(*word);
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

void RegisterMap::write(int first, const Words& values) const {
    const auto now = site_.clock().now();
    std::vector<Commit> commits;
    std::vector<site::ZoneChange> zone_changes;
    for (std::size_t done = 0; done < values.size();) {
        const int address = first + static_cast<int>(done);
        if (is_zone_register(address)) {
            auto rest = std::span(values).subspan(done);
            zone_changes.push_back(plan_zone_write(site_.zones(), address, rest, connection_));
            done = values.size() - rest.size();
        } else if (table::number.contains(address)) {
            auto& display = writable_display(site_, address - table::number.first);
            commits.push_back(
                plan_number(display, static_cast<std::int16_t>(values[done++]), now, owner_));
        } else if (table::blocks.contains(address)) {
            auto& display =
                writable_display(site_, (address - table::blocks.first) / table::block_size);
            const int offset = address % table::block_size;
            const auto count =
                std::min<std::size_t>(values.size() - done, table::block_size - offset);
            commits.push_back(plan_block(display, offset, std::span(values).subspan(done, count),
                                         settings_, now, owner_));
            done += count;
        } else {
            throw Error("bad_address", "register {} can't be written", address);
        }
    }
    for (const auto& commit : commits) {
        commit();
    }
    site_.zones().apply(zone_changes, owner_);
}

}  // namespace signbus::api
