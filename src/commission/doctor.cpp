#include "signbus/commission/doctor.hpp"

#include <algorithm>

#include "prober.hpp"
#include "signbus/commission/scan.hpp"

namespace signbus::commission {
namespace {

/// Above this share of the line's time, polls come late and leave no room for changes.
constexpr double max_line_load = 0.85;

/// Returns the end of a message that says what went wrong before the diagnosis, or nothing.
std::string earlier_losses(const StationHistory& station) {
    const auto& counters = station.counters;
    if (const auto lost = counters.timeouts + counters.crc_errors + counters.bad_replies;
        lost > 0) {
        return fmt::format("{} of {} frames were lost earlier", lost, counters.frames);
    }
    return station.missed_periods > 0
               ? fmt::format("{} periods of its points were missed", station.missed_periods)
               : "";
}

/// Turns the history of a bus and the prober's measurements into causes.
class Doctor {
public:
    Doctor(bus::Link& link, History history) : link_(link), history_(std::move(history)) {}

    Task<List> run() {
        List findings;
        const auto add = [&](const Value& display, const Cause& cause) {
            findings.emplace_back(
                Object{{"display", display}, {"cause", cause.name}, {"message", cause.message}});
        };
        if (link_.bus().state() != bus::State::down) {
            try {
                co_await sample_all();
            } catch (const Error&) {
                samples_.clear();  // The bus now has a problem of its own, which is reported below.
            }
        }
        for (const auto& cause : diagnose_bus()) {
            add({}, cause);
        }
        for (std::size_t index = 0; index < samples_.size(); ++index) {
            const auto& station = history_.stations[index];
            if (station.examined) {
                const auto cause = co_await diagnose_station(station, samples_[index]);
                add(station.is_device ? Value() : Value(station.config.name), cause);
                if (station.is_device) {
                    findings.back().set("device", station.config.name);
                }
            }
        }
        co_return findings;
    }

private:
    Task<void> sample_all() {
        for (const auto& station : history_.stations) {
            const auto counts = co_await prober_.sample(station);
            samples_.push_back(counts);
        }
    }

    std::vector<Cause> diagnose_bus() const {
        std::vector<Cause> all;
        const auto& line = link_.bus();
        if (line.problem()) {
            all.push_back({line.problem_cause(), line.problem().message()});
        }
        for (const auto& [address, device] : line.devices()) {
            if (device.station == nullptr && device.mismatch) {
                all.push_back({"bad_reply", fmt::format("address {}: {}", address.number,
                                                        device.mismatch->reason)});
            }
        }
        if (history_.poll_demand > max_line_load) {
            all.push_back(
                {"line_busy",
                 fmt::format("the polls alone need {:.0f}% of the line; lengthen "
                             "\"poll\" or \"every\", raise the baud rate, or split the bus",
                             history_.poll_demand * 100)});
        } else if (load_ > max_line_load) {
            all.push_back({"line_busy", fmt::format("the line is {:.0f}% busy, so polls come late; "
                                                    "slow down the clients or effects that use it",
                                                    load_ * 100)});
        }
        return all;
    }

    Task<Cause> diagnose_station(const StationHistory& station, ProbeCounts counts) {
        if (!prober_.can_probe(station)) {
            co_return explain_unprobed(station);
        }
        if (counts.no_reply()) {
            const auto found = co_await prober_.search_for_silent(station);
            co_return found ? *found : explain_silence(counts);
        }
        if (!counts.mismatch.empty()) {
            co_return Cause{"bad_reply", counts.mismatch};
        }
        if (const auto* device = device_of(station);
            counts.clean() && device != nullptr && device->mismatch) {
            co_return Cause{"bad_reply", device->mismatch->reason};
        }

        const bool deaf = co_await is_deaf(station, counts);
        if (deaf && pause_for(station) < bus::PauseLearner::short_pause) {
            co_return explain_missing_pause(station);
        }
        if (!deaf && !counts.clean()) {
            co_return explain_errors(counts);
        }

        const auto* family =
            co_await recognise(link_, station.config.bus_address(), prober_.serial_of(station));
        const auto* configured = station.config.family.get();
        const auto specific = [](const drivers::Family* one) {
            return one != nullptr && one->recognise != nullptr &&
                   one->recognise != drivers::any_that_answers;
        };
        if (family != configured && specific(family) && specific(configured)) {
            co_return Cause{
                "wrong_driver",
                fmt::format("it answers like a {0} display; set \"driver: {0}\"", family->name)};
        }

        // The station has just answered, so an earlier "no reply" is out of date.
        if (station.problem && !station.problem.is(ProblemCode::no_reply)) {
            co_return Cause{"device", station.problem.message()};
        }
        co_return explain_health(station, deaf);
    }

    const bus::DeviceState* device_of(const StationHistory& station) const {
        return link_.bus().device(station.config.bus_address());
    }

    Duration learned_pause(const StationHistory& station) const {
        const auto* device = device_of(station);
        return device != nullptr ? device->pause_learner.learned() : 0s;
    }

    /// Returns the silence that the bus gives the station after a timeout.
    Duration pause_for(const StationHistory& station) const {
        return history_.bus.settings.pause_after_timeout.value_or(learned_pause(station));
    }

    /// Tells whether the station misses frames that follow another device's timeout.
    Task<bool> is_deaf(const StationHistory& station, ProbeCounts counts) {
        if (counts.clean() && learned_pause(station) > 0s) {
            co_return true;
        }
        if (counts.damaged > 0 || counts.silent + station.counters.timeouts == 0) {
            co_return false;
        }
        co_return co_await prober_.is_deaf_after_timeouts(station);
    }

    Cause explain_health(const StationHistory& station, bool deaf) const {
        const auto losses = earlier_losses(station);
        if (deaf) {
            return {"ok", bus::describe_pause(pause_for(station)) +
                              (losses.empty() ? "" : "; " + losses)};
        }
        if (station.omits_addresses) {
            return {
                "ok",
                R"(it leaves missing registers out of a long read, so the gateway reads its points separately; set "max_gap: 0", and check other masters that read it)" +
                    (losses.empty() ? "" : "; " + losses)};
        }
        if (const auto& block = station.unchecked_block) {
            return {"ok",
                    fmt::format("it gives {} {} only as part of a longer read, so the gateway "
                                "cannot check that value; make sure in the device's manual that "
                                "the address exists{}",
                                points::table_names()[static_cast<std::size_t>(block->table)],
                                block->range.first, losses.empty() ? "" : "; " + losses)};
        }
        return {"ok", losses.empty() ? "it answers well" : "it answers well now, though " + losses};
    }

    Cause explain_missing_pause(const StationHistory& station) const {
        const auto losses = earlier_losses(station);
        return {"needs_pause",
                fmt::format("{}; {}{}", bus::pause_symptom,
                            history_.bus.settings.pause_after_timeout
                                ? R"(set "pause_after_timeout: auto" on its bus)"
                                : R"(the bus will learn that, or set "pause_after_timeout: 600ms")",
                            losses.empty() ? "" : "; " + losses)};
    }

    Cause explain_unprobed(const StationHistory& station) const {
        if (station.counters.replies + station.counters.timeouts > 0) {
            return station.problem
                       ? Cause{"device", station.problem.message()}
                       : Cause{"ok", "it answers its content, and can't be asked anything else"};
        }
        return {"unverifiable",
                fmt::format("it never answers, by design; if it stays dark, check its power and "
                            "cable, that it is set to address {} and {}, and that it is a {}",
                            station.config.address, describe(prober_.serial_of(station)),
                            station.config.family->name)};
    }

    Cause explain_silence(const ProbeCounts& counts) const {
        if (!counts.junk.empty()) {
            return {"silent", counts.junk};
        }
        if (!history_.bus.settings.has_line_timing) {
            return {"silent",
                    "the far end takes the connection, but gives this unit id no reply, or "
                    "exception 0A or 0B; check \"address\", which is often 255, and its routes"};
        }
        const bool line_works =
            std::ranges::any_of(samples_, [](const ProbeCounts& one) { return one.good > 0; });
        return {"silent",
                line_works
                    ? "others on the bus answer, so check its own power, and its A and B wires"
                    : "nothing on the bus answers; check the power, that A and B aren't "
                      "swapped, that this is the right port, and \"direction\""};
    }

    Cause explain_errors(const ProbeCounts& counts) const {
        const auto others_troubled =
            std::ranges::count_if(
                samples_, [](const ProbeCounts& one) { return !one.clean() && !one.no_reply(); }) -
            1;
        const auto others_clean = std::ranges::count_if(
            samples_, [](const ProbeCounts& one) { return one.clean() && one.good > 0; });
        // Noise hits frames at random. Two devices that answer together spoil nearly every reply.
        if (counts.damaged * 4 >= Prober::sample_size * 3 &&
            (others_troubled == 0 || others_clean > 0)) {
            return {"duplicate_address",
                    "nearly all of its replies are damaged, as when two devices share an address; "
                    "unplug them one at a time"};
        }
        if (counts.damaged + counts.silent == 0) {
            return {"noise",
                    "stray bytes come with its replies; the line needs bias resistors and a common "
                    "ground"};
        }
        return {"noise",
                fmt::format(
                    "{} of {} probes were damaged or lost; check the termination at both ends, "
                    "the shield and the ground, or lower the baud rate",
                    counts.damaged + counts.silent, counts.damaged + counts.silent + counts.good)};
    }

    bus::Link& link_;
    History history_;
    Prober prober_{link_, history_};
    /// The load of the line before the diagnosis added its own frames.
    double load_ = link_.bus().counters().load.share(link_.clock().now());
    /// This list is in the order of `history_.stations`.
    std::vector<ProbeCounts> samples_;
};

}  // namespace

Task<Value> diagnose(bus::Link& link, History history) {
    Doctor doctor(link, std::move(history));
    const auto findings = co_await doctor.run();
    co_return Object{{"findings", findings}};
}

}  // namespace signbus::commission
