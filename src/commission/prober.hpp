#pragma once

#include <map>

#include "signbus/bus/link.hpp"
#include "signbus/commission/history.hpp"

namespace signbus::commission {

/// The result of a diagnosis. Clients rely on the name, and the message says what to do.
struct Cause {
    std::string_view name;
    std::string message;
};

/// How a device answered a series of probes.
struct ProbeCounts {
    int good = 0;
    int damaged = 0;
    int silent = 0;
    /// The number of good replies that came with stray bytes.
    int with_junk = 0;
    /// Describes the last whole reply that did not fit its request.
    std::string mismatch;
    /// Describes the last bytes that came in place of a reply.
    std::string junk;

    bool clean() const { return damaged + silent + with_junk == 0; }
    bool no_reply() const { return good + damaged == 0 && mismatch.empty(); }
};

/// Makes the measurements on the line that a diagnosis needs. It sends only reads. Its tasks throw
/// Error if the bus goes down or is jammed.
class Prober {
public:
    static constexpr int sample_size = 12;

    /// The link and the history must outlive the prober.
    Prober(bus::Link& link, const History& history) : link_(link), history_(history) {}

    bus::Serial serial_of(const StationHistory& station) const {
        return station.config.serial_on(history_.bus);
    }
    /// Returns false for a family that has no harmless request with a reply.
    bool can_probe(const StationHistory& station) const {
        return make_probe(station, station.config.address).has_value();
    }

    /// Sends the station a series of probes, if it can be probed.
    Task<ProbeCounts> sample(const StationHistory& station);
    /// Tests whether the station misses a frame that follows another device's timeout. The test
    /// causes timeouts at an unused address, and probes the station with and without a pause.
    Task<bool> is_deaf_after_timeouts(const StationHistory& station);
    /// Looks for a station that gave no reply, with a longer timeout, with other serial settings
    /// and at other addresses. It returns nothing if the station is not found.
    Task<std::optional<Cause>> search_for_silent(const StationHistory& station);

private:
    std::optional<bus::Request> make_probe(const StationHistory& station, int address) const;
    Duration timeout_of(const StationHistory& station) const;
    Duration late_reply_wait(const StationHistory& station) const;
    /// Behind a converter, stray bytes are most likely the converter's greetings and heartbeats.
    bool is_serial_port() const { return history_.bus.port.kind == bus::PortConfig::Kind::serial; }
    /// Returns the serial settings that differ from `own` in the rate or in the format.
    std::vector<bus::Serial> other_settings(const bus::Serial& own) const;

    /// `pause` is the silence that the probe gets if it follows a timeout.
    Task<bus::Result> send_probe(const StationHistory& station, bus::Request request,
                                 std::optional<Duration> pause);
    Task<bool> answers(const StationHistory& station, int address, bus::Serial serial,
                       Duration timeout);
    /// Returns the addresses in the station's protocol that answer but are not in the config.
    Task<std::vector<int>> unlisted_addresses(const StationHistory& station);

    bus::Link& link_;
    const History& history_;
    /// The results of `unlisted_addresses` by address space, so that each space is scanned once.
    std::map<std::string_view, std::vector<int>> unlisted_;
};

}  // namespace signbus::commission
