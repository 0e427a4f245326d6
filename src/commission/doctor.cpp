#include "signbus/commission/doctor.hpp"

#include <algorithm>

#include "signbus/commission/scan.hpp"
#include "signbus/modbus/rtu.hpp"

namespace signbus::commission {
namespace {

constexpr int samples = 12;
/// Above this share of the line, polls come late and leave no room for changes.
constexpr double crowded = 0.85;

struct Diagnosis {
    std::string_view cause;
    std::string message;
};

/// How a device answered some probes.
struct Tally {
    int good = 0;
    int damaged = 0;
    int silent = 0;
    int with_junk = 0;
    /// Of the last answer that didn't fit, and of the last junk that came instead of one.
    std::string mismatch;
    std::string junk;
    bool clean() const { return damaged + silent + with_junk == 0; }
    bool mute() const { return good + damaged == 0 && mismatch.empty(); }
};

class Doctor {
public:
    Doctor(bus::Link& link, History history) : link_(link), history_(std::move(history)) {}

    Task<List> run() {
        List findings;
        const auto add = [&](const Value& display, const Diagnosis& diagnosis) {
            findings.emplace_back(Object{
                {"display", display}, {"cause", diagnosis.cause}, {"message", diagnosis.message}});
        };
        if (link_.bus().state() != bus::State::down) {
            try {
                co_await sample_all();
            } catch (const Error&) {
                tallies_.clear();  // the bus has a problem of its own now
            }
        }
        for (const auto& diagnosis : judge_bus()) {
            add({}, diagnosis);
        }
        for (std::size_t index = 0; index < tallies_.size(); ++index) {
            const auto& patient = history_.patients[index];
            if (patient.examined) {
                const auto diagnosis = co_await judge_display(patient, tallies_[index]);
                add(patient.is_device ? Value() : Value(patient.config.name), diagnosis);
                if (patient.is_device) {
                    findings.back().set("device", patient.config.name);
                }
            }
        }
        co_return findings;
    }

private:
    using Patient = History::Patient;

    std::optional<bus::Request> probe(const Patient& patient, int address) const {
        return drivers::make_driver(*patient.config.family, {address, serial_of(patient)},
                                    patient.config.options)
            ->probe(address);
    }
    bus::Serial serial_of(const Patient& patient) const {
        return patient.config.serial_on(history_.bus);
    }
    Duration timeout_of(const Patient& patient) const {
        return patient.config.timeout.value_or(history_.bus.settings.timeout);
    }

    Duration patience_with(const Patient& patient) const {
        return std::max<Duration>(2s, timeout_of(patient) * 3);
    }

    Task<bus::Result> try_after(const Patient& patient, bus::Request request,
                                std::optional<Duration> pause) {
        request.pause_after_timeout = pause;
        co_return co_await try_probe(link_, request, serial_of(patient), timeout_of(patient));
    }

    Task<Tally> sample(const Patient& patient, bus::Request request) {
        Tally tally;
        // A device that is only deaf after timeouts answers once it has had a pause.
        std::optional<Duration> pause;
        for (int count = 0;
             count < (patient.examined ? samples : 3) && (tally.silent < 4 || !tally.mute());
             ++count) {
            const auto result = co_await try_after(patient, request, pause);
            if (result.is_whole) {
                tally.mismatch = result.complaint;
                break;
            }
            const bool damaged =
                result.outcome == bus::Outcome::bad_crc || (result.reply.size() > 2 && is_wired());
            ++(result.ok() ? tally.good : (damaged ? tally.damaged : tally.silent));
            tally.with_junk += result.ok() && result.stray_bytes > 0 && is_wired() ? 1 : 0;
            tally.junk = result.complaint.empty() ? tally.junk : result.complaint;
            const bool first_miss =
                !result.ok() && !damaged && (tally.silent == 1 || tally.good > 0);
            pause = first_miss && history_.bus.settings.paced
                        ? std::optional(bus::PauseLearner::long_pause)
                        : std::nullopt;
        }
        co_return tally;
    }

    Task<void> sample_all() {
        for (const auto& patient : history_.patients) {
            Tally tally;
            if (const auto request = probe(patient, patient.config.address)) {
                tally = co_await sample(patient, *request);
            }
            tallies_.push_back(tally);
            if (tally.silent > 0) {  // a late reply must not count against the next one
                co_await link_.sleep(patience_with(patient));
            }
        }
    }

    /// Behind a converter, stray bytes are most likely its greetings and heartbeats.
    bool is_wired() const { return history_.bus.port.kind == bus::PortConfig::Kind::serial; }

    std::vector<Diagnosis> judge_bus() const {
        std::vector<Diagnosis> all;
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
        if (history_.poll_demand > crowded) {
            all.push_back(
                {"line_busy",
                 fmt::format("the polls alone need {:.0f}% of the line; lengthen "
                             "\"poll\" or \"every\", raise the baud rate, or split the bus",
                             history_.poll_demand * 100)});
        } else if (load_ > crowded) {
            all.push_back({"line_busy", fmt::format("the line is {:.0f}% busy, so polls come late; "
                                                    "slow down the clients or effects that use it",
                                                    load_ * 100)});
        }
        return all;
    }

    Task<Diagnosis> judge_display(const Patient& patient, Tally tally) {
        const bool is_asked = probe(patient, patient.config.address).has_value();
        if (!is_asked && patient.counters.replies + patient.counters.timeouts > 0) {
            co_return patient.problem.empty()
                ? Diagnosis{"ok", "it answers its content, and can't be asked anything else"}
                : Diagnosis{"device", patient.problem};
        }
        if (!is_asked) {
            co_return Diagnosis{
                "unverifiable",
                fmt::format("it never answers, by design; if it stays dark, check its power and "
                            "cable, that it is set to address {} and {}, and that it is a {}",
                            patient.config.address, describe(serial_of(patient)),
                            patient.config.family->name)};
        }
        if (tally.mute()) {
            co_return co_await search_for(patient, tally.junk);
        }
        const auto* device = link_.bus().device(patient.config.bus_address());
        if (!tally.mismatch.empty() || (tally.clean() && device != nullptr && device->mismatch)) {
            co_return Diagnosis{"bad_reply",
                                tally.mismatch.empty() ? device->mismatch->reason : tally.mismatch};
        }
        const bool helped_by_pause =
            tally.clean() && device != nullptr && device->pause_learner.learned() > 0s;
        if (!helped_by_pause && tally.damaged == 0 &&
            tally.silent + patient.counters.timeouts > 0) {
            const bool deaf = co_await is_deaf_after_timeouts(patient);
            if (deaf) {
                co_return judge_deafness(patient);
            }
        }
        if (!tally.clean()) {
            co_return judge_errors(tally);
        }
        const auto* family =
            co_await recognise(link_, patient.config.bus_address(), serial_of(patient));
        const auto* configured = patient.config.family.get();
        const auto specific = [](const drivers::Family* one) {
            return one != nullptr && one->recognise != nullptr &&
                   one->recognise != drivers::any_that_answers;
        };
        if (family != configured && specific(family) && specific(configured)) {
            co_return Diagnosis{
                "wrong_driver",
                fmt::format("it answers like a {0} display; set \"driver: {0}\"", family->name)};
        }
        if (!patient.problem.empty() && !patient.problem.starts_with("no reply")) {
            co_return Diagnosis{"device", patient.problem};
        }
        if (helped_by_pause) {
            co_return judge_deafness(patient);
        }
        const auto lost =
            patient.counters.timeouts + patient.counters.crc_errors + patient.counters.bad_replies;
        if (patient.missed_periods > 0 && lost == 0) {
            co_return Diagnosis{
                "ok", fmt::format("it answers well, though {} periods of its points were missed",
                                  patient.missed_periods)};
        }
        co_return Diagnosis{
            "ok", lost == 0
                      ? "it answers well"
                      : fmt::format("it answers well now, though {} of {} frames were lost earlier",
                                    lost, patient.counters.frames)};
    }

    /// Makes a timeout at an address that nobody has, and tries the device with and without a
    /// pause.
    Task<bool> is_deaf_after_timeouts(const Patient& patient) {
        const auto space = patient.config.family->address_space;
        int unused = std::min(patient.config.family->max_address, 247);
        while (unused > 1 && link_.bus().device({space, unused}) != nullptr) {
            --unused;
        }
        for (int round = 0; round < 6 && history_.bus.settings.paced; ++round) {
            const bool paused = round % 2 == 1;
            const bool taken =
                co_await answers(patient, unused, serial_of(patient), scan_timeout(history_.bus));
            const auto result = co_await try_after(patient, *probe(patient, patient.config.address),
                                                   paused ? bus::PauseLearner::long_pause : 0s);
            if (taken || result.ok() != paused) {
                co_return false;
            }
        }
        co_return history_.bus.settings.paced;
    }

    Diagnosis judge_deafness(const Patient& patient) const {
        const auto* device = link_.bus().device(patient.config.bus_address());
        const auto set = history_.bus.settings.pause_after_timeout;
        const auto given = set.value_or(device != nullptr ? device->pause_learner.learned() : 0s);
        if (given >= bus::PauseLearner::short_pause) {
            return {"ok", fmt::format("it misses frames that follow another device's timeout, so "
                                      "it gets {} of silence after one (pause_after_timeout)",
                                      describe(given))};
        }
        return {
            "needs_pause",
            fmt::format("it misses frames that follow another device's timeout; {}",
                        set ? R"(set "pause_after_timeout: auto" on its bus)"
                            : R"(the bus will learn that, or set "pause_after_timeout: 600ms")")};
    }

    Diagnosis judge_errors(const Tally& tally) const {
        const auto others_troubled =
            std::ranges::count_if(tallies_,
                                  [](const Tally& one) { return !one.clean() && !one.mute(); }) -
            1;
        const auto others_clean = std::ranges::count_if(
            tallies_, [](const Tally& one) { return one.clean() && one.good > 0; });
        // Noise hits frames at random. Two devices that answer together spoil nearly every reply.
        if (tally.damaged * 4 >= samples * 3 && (others_troubled == 0 || others_clean > 0)) {
            return {"duplicate_address",
                    "nearly all of its replies are damaged, as when two devices share an address; "
                    "unplug them one at a time"};
        }
        if (tally.damaged + tally.silent == 0) {
            return {"noise",
                    "stray bytes come with its replies; the line needs bias resistors and a common "
                    "ground"};
        }
        return {
            "noise",
            fmt::format("{} of {} probes were damaged or lost; check the termination at both ends, "
                        "the shield and the ground, or lower the baud rate",
                        tally.damaged + tally.silent, tally.damaged + tally.silent + tally.good)};
    }

    Task<bool> answers(const Patient& patient, int address, bus::Serial serial, Duration timeout) {
        const auto request = *probe(patient, address);
        const auto result = co_await try_probe(link_, request, serial, timeout);
        co_return result.ok();
    }

    /// A device's own settings with one thing changed.
    std::vector<bus::Serial> other_settings(const bus::Serial& own) const {
        std::vector<bus::Serial> all;
        if (!is_wired()) {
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

    Task<Diagnosis> search_for(const Patient& patient, std::string junk) {
        const auto own = serial_of(patient);
        const int address = patient.config.address;
        const auto patience = patience_with(patient);
        co_await link_.sleep(patience);  // so that no late reply to a poll passes for this one
        const bool late = co_await answers(patient, address, own, patience);
        if (late) {
            co_return Diagnosis{
                "slow", fmt::format("it answers, but later than {}; give it a longer \"timeout\"",
                                    describe(timeout_of(patient)))};
        }
        if (auto request = *probe(patient, address); request.to.space == modbus::address_space) {
            Bytes padded(request.frame.begin() + 1, request.frame.end() - 2);
            padded.resize(padded.size() + 2);
            const auto result = co_await try_after(patient, modbus::rtu_relay(address, padded), {});
            if (result.ok() && !modbus::exception_in(modbus::pdu_of(result.reply))) {
                co_return Diagnosis{
                    "bad_reply", R"(it answers only a read with two more bytes; clients can send )"
                                 R"(that with "lenient: true", but no poll can)"};
            }
        }
        for (const auto& serial : other_settings(own)) {
            const bool found = co_await answers(patient, address, serial, timeout_of(patient));
            if (found) {
                co_return Diagnosis{
                    "wrong_baud",
                    fmt::format(
                        R"(it answers at {}, not {}; change it, or give it "baud: {}" and "format: {}")",
                        describe(serial), describe(own), serial.baud, serial.format())};
            }
        }
        const auto strangers = co_await unlisted_addresses(patient);
        if (!strangers.empty()) {
            co_return Diagnosis{"wrong_address",
                                fmt::format("nothing answers at address {}, but a device that the "
                                            "config doesn't list does at address {}",
                                            address, join_numbers(strangers))};
        }
        if (!junk.empty()) {
            co_return Diagnosis{"silent", junk};
        }
        if (!history_.bus.settings.paced) {
            co_return Diagnosis{
                "silent",
                "the far end takes the connection, but gives this unit id no reply, or "
                "exception 0A or 0B; check \"address\", which is often 255, and its routes"};
        }
        const bool line_works =
            std::ranges::any_of(tallies_, [](const Tally& one) { return one.good > 0; });
        co_return Diagnosis{
            "silent",
            line_works ? "others on the bus answer, so check its own power, and its A and B wires"
                       : "nothing on the bus answers; check the power, that A and B aren't "
                         "swapped, that this is the right port, and \"direction\""};
    }

    Task<std::vector<int>> unlisted_addresses(const Patient& patient) {
        const auto& family = *patient.config.family;
        const auto [entry, fresh] = unlisted_.try_emplace(family.address_space);
        auto& found = entry->second;
        const bool spares_zero = std::ranges::any_of(history_.patients, [](const Patient& one) {
            return one.config.family->fears_address_zero;
        });
        for (int address = spares_zero ? 1 : family.min_address;
             fresh &&
             address <=
                 (family.max_address > 255 || family.few_on_a_line ? 32 : family.max_address);
             ++address) {
            const bus::Address candidate{family.address_space, address};
            if (std::ranges::any_of(history_.patients, [&](const Patient& one) {
                    return one.config.bus_address() == candidate;
                })) {
                continue;
            }
            const bool there =
                co_await answers(patient, address, serial_of(patient), scan_timeout(history_.bus));
            if (there) {
                found.push_back(address);
            }
        }
        co_return found;
    }

    bus::Link& link_;
    History history_;
    /// From before the examination added its own.
    double load_ = link_.bus().counters().load.share(link_.clock().now());
    std::vector<Tally> tallies_;
    std::map<std::string_view, std::vector<int>> unlisted_;
};

}  // namespace

History take_history(const site::Site& site, const site::NamedBus& bus,
                     const std::optional<std::string>& only) {
    History history{bus.config()};
    for (const auto& display : site.displays()) {
        if (display->config().bus != bus.name()) {
            continue;
        }
        const auto& counters = display->counters();
        history.patients.push_back({display->config().station(),
                                    display->status().problem.message(), counters,
                                    !only || display->name() == only});
        if (counters.frames > 0 && counters.timeouts * 10 < counters.frames) {
            history.poll_demand += to_seconds(counters.line_time) /
                                   static_cast<double>(counters.frames) /
                                   to_seconds(display->poll_interval());
        }
    }
    for (const auto& device : site.devices()) {
        if (const auto& poller = device->poller(); device->config().bus == bus.name()) {
            history.patients.push_back({device->config().station(), device->problem(),
                                        poller.device().counters, !only || device->name() == only,
                                        true, poller.schedule().missed_periods()});
            history.poll_demand += poller.device().offline() ? 0 : poller.schedule().load();
        }
    }
    return history;
}

Task<Value> diagnose(bus::Link& link, History history) {
    Doctor doctor(link, std::move(history));
    const auto findings = co_await doctor.run();
    co_return Object{{"findings", findings}};
}

}  // namespace signbus::commission
