#include "signbus/commission/scan.hpp"

#include <algorithm>

#include "signbus/base/json.hpp"
#include "signbus/drivers/modbus_commands.hpp"

namespace signbus::commission {
namespace {

/// At other baud rates than the bus's own, a scan tries only the low addresses, unless the user
/// asks for more.
constexpr int low_addresses = 32;
constexpr int lowest_addresses = 4;
constexpr int last_modbus_address = 254;

struct Attempt {
    bus::Request probe;
    bus::Serial serial;
};

struct FoundDevice {
    bus::Address address;
    bus::Serial serial;
    /// It is null if only damaged replies came.
    const drivers::Family* family = nullptr;
    /// The device's replies do not fit the requests.
    bool needs_lenient = false;
};

/// Returns a driver that makes probes, for each address space that can work with these serial
/// settings.
std::vector<std::pair<const drivers::Family*, std::unique_ptr<drivers::Driver>>> probe_drivers(
    const ScanPlan& plan, const bus::Serial& serial) {
    std::vector<std::pair<const drivers::Family*, std::unique_ptr<drivers::Driver>>> all;
    for (const auto& entry : drivers::families()) {
        const auto& family = *entry;
        const bool covered = std::ranges::any_of(
            all, [&](const auto& one) { return one.first->address_space == family.address_space; });
        const bool port_can_carry =
            plan.bus.settings.has_line_timing || family.address_space == modbus::address_space;
        if (family.recognise != nullptr && !covered && port_can_carry &&
            family.runs_at(serial.baud) && family.takes_format(serial)) {
            all.emplace_back(&family, drivers::make_driver(family, {1, serial}));
        }
    }
    return all;
}

std::vector<Attempt> list_attempts(const ScanPlan& plan) {
    std::vector<Attempt> attempts;
    for (const auto& range : plan.ranges) {
        for (const auto& [family, driver] : probe_drivers(plan, range.serial)) {
            const int last =
                family->few_on_a_line
                    ? range.last_if_few_devices
                    : (family->max_address > 255 ? range.last_if_many_addresses : range.last);
            // The default first address, 1, stands for the family's lowest address.
            for (int address = range.first == 1 ? family->min_address : range.first;
                 address <= std::min(last, family->max_address); ++address) {
                attempts.push_back({*driver->probe(address), range.serial});
            }
        }
    }
    return attempts;
}

/// Tells whether the probe is for address 0, on a line where such a frame could change a device.
bool is_unsafe_probe(const ScanPlan& plan, const Attempt& attempt,
                     const std::vector<FoundDevice>& findings) {
    const auto fears = [](const FoundDevice& one) {
        return one.family != nullptr && one.family->harmed_by_address_zero;
    };
    return attempt.probe.to.number == 0 &&
           (plan.harmed_by_address_zero || std::ranges::any_of(findings, fears));
}

Value describe_finding(const ScanPlan& plan, const FoundDevice& finding) {
    const auto known = plan.known.find(finding.address);
    const bool listed = known != plan.known.end() && finding.serial == known->second.serial;
    return Object{{"address", finding.address.number},
                  {"baud", finding.serial.baud},
                  {"format", finding.serial.format()},
                  {"driver", finding.family != nullptr ? Value(finding.family->name) : Value()},
                  {"display", listed ? Value(known->second.name) : Value()}};
}

/// Quotes the text if YAML would otherwise misread it.
std::string yaml_text(const std::string& text) {
    return text.find_first_not_of(
               "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/._-") ==
                   std::string::npos
               ? text
               : to_json(text);
}

std::string config_for(const ScanPlan& plan, const std::vector<FoundDevice>& findings) {
    // A new bus takes the settings at which most devices answered.
    const auto sharing = [&](const FoundDevice& one) {
        return std::ranges::count(findings, one.serial, &FoundDevice::serial);
    };
    const bool is_new = !plan.has_bus && !findings.empty();
    const auto serial =
        is_new ? std::ranges::max(findings, {}, sharing).serial : plan.bus.settings.serial;
    std::string text =
        !is_new ? ""
                : fmt::format("buses:\n  - {{name: {}, port: {}, baud: {}, format: {}}}\n",
                              yaml_text(plan.bus.name), yaml_text(plan.bus.port.name), serial.baud,
                              serial.format());
    text += plan.has_displays || findings.empty() ? "" : "displays:\n";
    for (const auto& [address, at, family, needs_lenient] : findings) {
        const auto known = plan.known.find(address);
        const auto own = fmt::format("baud: {}, format: {}", at.baud, at.format());
        if (family == nullptr) {
            text += fmt::format(
                "  # address {} at {} gives damaged replies: two devices may share it; connect "
                "them one at a time\n",
                address.number, describe(at));
        } else if (known != plan.known.end() && at != known->second.serial) {
            text += fmt::format("  # a {} at address {} runs at {}: if that is {}, give it {}\n",
                                family->name, address.number, describe(at),
                                yaml_text(known->second.name), own);
        } else if (known == plan.known.end()) {
            const auto keys = family->keys_to_check;
            text += fmt::format(
                "  - {{name: {}, bus: {}, driver: {}, address: {}{}{}{}\n",
                yaml_text(fmt::format("{}-{}-{}", plan.bus.name, family->name, address.number)),
                yaml_text(plan.bus.name), family->name, address.number,
                at != serial ? ", " + own : "", needs_lenient ? ", lenient: true" : "",
                keys.empty()
                    ? "}"
                    : fmt::format(", {}}}  # check {}", keys, keys.substr(0, keys.find(':'))));
        }
    }
    return text;
}

}  // namespace

const std::vector<int>& usual_bauds() {
    static const std::vector<int> bauds{9600, 19200, 38400, 115200, 57600,  4800,
                                        2400, 1200,  14400, 56000,  128000, 256000};
    return bauds;
}

Duration scan_timeout(const site::BusConfig& bus) {
    return bus.port.kind == bus::PortConfig::Kind::serial
               ? std::min<Duration>(bus.settings.timeout, 50ms)
               : bus.settings.timeout;
}

ScanPlan read_scan_plan(Fields& params, const site::BusConfig& bus) {
    const auto& own = bus.settings.serial;
    const bool adjustable = bus.port.kind == bus::PortConfig::Kind::serial;
    const auto timeout = params.number("timeout", 0.005, 10);
    ScanPlan plan{.bus = bus, .timeout = timeout ? from_seconds(*timeout) : scan_timeout(bus)};
    const int first = params.integer("from", 1, 0xFFFF).value_or(1);
    const auto last = params.integer("to", first, std::min(0xFFFF, first + 1023));
    auto bauds = params.integers("bauds", 16, 300, 4'000'000);
    const bool chosen = !bauds.empty();
    if (!chosen) {
        bauds = {own.baud};
        std::ranges::copy_if(usual_bauds(), std::back_inserter(bauds),
                             [&](int baud) { return adjustable && baud != own.baud; });
    }
    std::vector<bus::Serial> formats;
    for (const auto& format : params.list("formats", 6)) {
        formats.push_back(
            *params.read("formats", [&](const Value&) { return own.with_format(format); }));
    }
    for (auto serial : formats.empty() ? std::vector{own} : formats) {
        for (const int baud : bauds) {
            serial.baud = baud;
            if (!adjustable && serial != own) {
                throw Error(Reason::unsupported,
                            "the gateway can't change the serial settings of {}", bus.port.name);
            }
            plan.ranges.push_back(
                {serial, first,
                 last.value_or(chosen || baud == own.baud ? last_modbus_address : low_addresses),
                 last.value_or(low_addresses),
                 last.value_or(chosen || baud == own.baud ? low_addresses : lowest_addresses)});
        }
    }
    return plan;
}

Task<bus::Result> try_probe(bus::Link& link, bus::Request probe, bus::Serial serial,
                            Duration timeout) {
    probe.exploratory = true;
    probe.timeout = timeout + (serial.baud < 9600 ? serial.frame_gap() : 0s);
    if (serial != link.bus().serial_for(probe.to)) {
        probe.serial = serial;
    }
    const auto result = co_await link.exchange(std::move(probe));
    if (result.outcome == bus::Outcome::bus_down || result.outcome == bus::Outcome::jammed) {
        const auto problem = link.bus().problem();
        throw Error(bus::reason_for(result.outcome), "{}",
                    problem ? problem.message() : bus::explain(result.outcome));
    }
    co_return result;
}

Task<const drivers::Family*> recognise(bus::Link& link, bus::Address address, bus::Serial serial) {
    const drivers::Setup setup{address.number, serial};
    for (const auto& entry : drivers::families()) {
        const auto& family = *entry;
        if (family.recognise == nullptr || family.address_space != address.space) {
            continue;
        }
        const bool known = co_await family.recognise(link, setup);
        if (known) {
            co_return &family;
        }
    }
    co_return nullptr;
}

Task<Value> scan(bus::Link& link, ScanPlan plan, std::function<void(const Value&)> progress) {
    const auto attempts = list_attempts(plan);
    std::vector<FoundDevice> findings;
    List devices;
    for (const auto& attempt : attempts) {
        if (is_unsafe_probe(plan, attempt, findings)) {
            continue;
        }
        const auto timeout = plan.known.contains(attempt.probe.to) &&
                                     attempt.serial == plan.known.at(attempt.probe.to).serial
                                 ? std::max(plan.timeout, plan.bus.settings.timeout)
                                 : plan.timeout;
        const auto result = co_await try_probe(link, attempt.probe, attempt.serial, timeout);
        // A receiver ignores extra stop bits, so one device may answer in two formats.
        const bool seen = std::ranges::any_of(findings, [&](const FoundDevice& one) {
            return one.address == attempt.probe.to && one.serial.baud == attempt.serial.baud;
        });
        Value state = Object{{"done", &attempt - attempts.data() + 1},
                             {"total", attempts.size()},
                             {"baud", attempt.serial.baud},
                             {"format", attempt.serial.format()},
                             {"address", attempt.probe.to.number}};
        if (!seen && (result.answered() || result.outcome == bus::Outcome::bad_crc)) {
            FoundDevice finding{attempt.probe.to, attempt.serial};
            auto again = result;
            if (!result.answered()) {
                again = co_await try_probe(link, attempt.probe, attempt.serial, timeout);
            }
            if (again.answered()) {
                finding.needs_lenient = again.is_answer;
                finding.family = co_await recognise(link, finding.address, finding.serial);
            }
            findings.push_back(finding);
            devices.push_back(describe_finding(plan, finding));
            state.set("found", devices.back());
        }
        progress(state);
    }
    co_return Object{{"devices", devices}, {"config", config_for(plan, findings)}};
}

}  // namespace signbus::commission
