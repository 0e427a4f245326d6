#include "prober.hpp"

#include <algorithm>

#include "signbus/commission/scan.hpp"
#include "signbus/modbus/rtu.hpp"

namespace signbus::commission {

std::optional<bus::Request> Prober::make_probe(const StationHistory& station, int address) const {
    return drivers::make_driver(*station.config.family, {address, serial_of(station)},
                                station.config.options)
        ->probe(address);
}

Duration Prober::timeout_of(const StationHistory& station) const {
    return station.config.timeout.value_or(history_.bus.settings.timeout);
}

Duration Prober::late_reply_wait(const StationHistory& station) const {
    return std::max<Duration>(2s, timeout_of(station) * 3);
}

Task<bus::Result> Prober::send_probe(const StationHistory& station, bus::Request request,
                                     std::optional<Duration> pause) {
    request.pause_after_timeout = pause;
    co_return co_await try_probe(link_, request, serial_of(station), timeout_of(station));
}

Task<bool> Prober::answers(const StationHistory& station, int address, bus::Serial serial,
                           Duration timeout) {
    const auto request = *make_probe(station, address);
    const auto result = co_await try_probe(link_, request, serial, timeout);
    co_return result.ok();
}

Task<ProbeCounts> Prober::sample(const StationHistory& station) {
    ProbeCounts counts;
    const auto request = make_probe(station, station.config.address);
    if (!request) {
        co_return counts;
    }
    // A device that is only deaf after timeouts answers once it has had a pause.
    std::optional<Duration> pause;
    for (int count = 0;
         count < (station.examined ? sample_size : 3) && (counts.silent < 4 || !counts.no_reply());
         ++count) {
        const auto result = co_await send_probe(station, *request, pause);
        if (result.is_whole) {
            counts.mismatch = result.complaint;
            break;
        }
        const bool damaged = result.outcome == bus::Outcome::bad_crc ||
                             (result.reply.size() > 2 && is_serial_port());
        ++(result.ok() ? counts.good : (damaged ? counts.damaged : counts.silent));
        counts.with_junk += result.ok() && result.stray_bytes > 0 && is_serial_port() ? 1 : 0;
        counts.junk = result.complaint.empty() ? counts.junk : result.complaint;
        const bool first_miss = !result.ok() && !damaged && (counts.silent == 1 || counts.good > 0);
        pause = first_miss && history_.bus.settings.has_line_timing
                    ? std::optional(bus::PauseLearner::long_pause)
                    : std::nullopt;
    }
    // A late reply must not count against the station that is probed next.
    if (counts.silent > 0) {
        co_await link_.sleep(late_reply_wait(station));
    }
    co_return counts;
}

Task<bool> Prober::is_deaf_after_timeouts(const StationHistory& station) {
    const auto space = station.config.family->address_space;
    int unused = std::min(station.config.family->max_address, 247);
    while (unused > 1 && link_.bus().device({space, unused}) != nullptr) {
        --unused;
    }
    for (int round = 0; round < 6 && history_.bus.settings.has_line_timing; ++round) {
        const bool paused = round % 2 == 1;
        const bool taken =
            co_await answers(station, unused, serial_of(station), scan_timeout(history_.bus));
        const auto result =
            co_await send_probe(station, *make_probe(station, station.config.address),
                                paused ? bus::PauseLearner::long_pause : 0s);
        if (taken || result.ok() != paused) {
            co_return false;
        }
    }
    co_return history_.bus.settings.has_line_timing;
}

std::vector<bus::Serial> Prober::other_settings(const bus::Serial& own) const {
    std::vector<bus::Serial> all;
    if (!is_serial_port()) {
        return all;
    }
    for (const int baud : usual_bauds()) {
        all.push_back({baud, own.parity, own.stop_bits, own.data_bits});
    }
    for (const auto parity : {bus::Parity::none, bus::Parity::even, bus::Parity::odd}) {
        all.push_back({own.baud, parity, 1});
    }
    std::erase(all, own);
    return all;
}

Task<std::optional<Cause>> Prober::search_for_silent(const StationHistory& station) {
    const auto own = serial_of(station);
    const int address = station.config.address;
    const auto long_wait = late_reply_wait(station);
    // The wait keeps a late reply to an earlier poll from being taken for the reply to this probe.
    co_await link_.sleep(long_wait);
    const bool late = co_await answers(station, address, own, long_wait);
    if (late) {
        co_return Cause{"slow",
                        fmt::format("it answers, but later than {}; give it a longer \"timeout\"",
                                    describe(timeout_of(station)))};
    }
    if (auto request = *make_probe(station, address); request.to.space == modbus::address_space) {
        Bytes padded(request.frame.begin() + 1, request.frame.end() - 2);
        padded.resize(padded.size() + 2);
        const auto result = co_await send_probe(station, modbus::rtu_relay(address, padded), {});
        if (result.ok() && !modbus::exception_in(modbus::pdu_of(result.reply))) {
            co_return Cause{"bad_reply",
                            R"(it answers only a read with two more bytes; clients can send )"
                            R"(that with "lenient: true", but no poll can)"};
        }
    }
    for (const auto& serial : other_settings(own)) {
        const bool found = co_await answers(station, address, serial, timeout_of(station));
        if (found) {
            co_return Cause{
                "wrong_baud",
                fmt::format(
                    R"(it answers at {}, not {}; change it, or give it "baud: {}" and "format: {}")",
                    describe(serial), describe(own), serial.baud, serial.format())};
        }
    }
    const auto unlisted = co_await unlisted_addresses(station);
    if (!unlisted.empty()) {
        co_return Cause{"wrong_address",
                        fmt::format("nothing answers at address {}, but a device that the "
                                    "config doesn't list does at address {}",
                                    address, join_numbers(unlisted))};
    }
    co_return std::nullopt;
}

Task<std::vector<int>> Prober::unlisted_addresses(const StationHistory& station) {
    const auto& family = *station.config.family;
    const auto [entry, fresh] = unlisted_.try_emplace(family.address_space);
    auto& found = entry->second;
    const bool spares_zero = std::ranges::any_of(history_.stations, [](const StationHistory& one) {
        return one.config.family->harmed_by_address_zero;
    });
    for (int address = spares_zero ? 1 : family.min_address;
         fresh &&
         address <= (family.max_address > 255 || family.few_on_a_line ? 32 : family.max_address);
         ++address) {
        const bus::Address candidate{family.address_space, address};
        if (std::ranges::any_of(history_.stations, [&](const StationHistory& one) {
                return one.config.bus_address() == candidate;
            })) {
            continue;
        }
        const bool there =
            co_await answers(station, address, serial_of(station), scan_timeout(history_.bus));
        if (there) {
            found.push_back(address);
        }
    }
    co_return found;
}

}  // namespace signbus::commission
