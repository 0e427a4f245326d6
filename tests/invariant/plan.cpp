#include "plan.hpp"

#include <algorithm>

namespace signbus::test::invariant {
namespace {

constexpr const char* profiles_key = "profiles: '" SOURCE_DIR "/tests/invariant/profiles'\n";

std::string display_keys(const Sign& sign, const DisplayPlan& display) {
    auto keys = fmt::format("bus: {}, address: {}, {}, poll: {}s, groups: [all, {}]", sign.bus,
                            sign.address, sign.keys, display.poll / 1s, sign.bus);
    if (!display.zone.empty()) {
        keys += ", zone: " + display.zone;
    }
    if (!display.zone.empty() && sign.kind == Kind::guidance) {
        keys +=
            fmt::format(", bands: [{{zone: {}, from: 0, count: {}}}]", display.zone, band_segments);
    }
    if (display.idle) {
        keys += fmt::format(", idle: {{text: {}}}", idle_text);
    }
    if (display.on_stop != OnStop::withdraw) {
        keys += display.on_stop == OnStop::keep ? ", on_stop: keep"
                                                : fmt::format(", on_stop: {{text: {}}}", stop_text);
    }
    if (display.claim_ttl > 0s) {
        keys += fmt::format(", claim_ttl: {}s", display.claim_ttl / 1s);
    }
    return keys;
}

}  // namespace

std::string device_name(int sign) { return fmt::format("d{}", sign + 1); }

void add_spare_signs(sim::World& world) {
    static const auto spares = [] {
        std::vector<site::DisplayConfig> configs;
        for (int sign = display_count; sign < sign_count; ++sign) {
            Plan plan;
            plan.displays.at(signs.at(sign).display).sign = sign;
            configs.push_back(parse_config(plan.yaml()).site.displays.at(signs.at(sign).display));
            configs.back().name = device_name(sign);
        }
        return configs;
    }();
    for (const auto& spare : spares) {
        world.add_device(spare);
        world.device(spare.name).faults.powered = false;
    }
}

Plan::Plan() {
    for (int index = 0; index < display_count; ++index) {
        displays.at(index).sign = index;
    }
}

void Plan::change(Random& random) {
    const int index = random.below(display_count);
    auto& display = displays.at(index);
    auto& zone = zones.at(random.pick({"a", "b"}));
    switch (random.below(21)) {
        case 0:
        case 1: display.present = index < 2 || !display.present; break;
        case 2: display.renamed = !display.renamed; break;
        case 3: display.idle = !display.idle; break;
        case 4: display.on_stop = static_cast<OnStop>(random.below(3)); break;
        case 5: display.claim_ttl = random.pick<Duration>({0s, 30s, 20min}); break;
        case 6: display.poll = random.pick({2s, 5s}); break;
        case 7: zone.present = !zone.present || !random.one_in(2); break;
        case 8: zone.capacity = random.pick({100, 150, 200}); break;
        case 9: zone.stale_after = random.pick<Duration>({0s, 45s, 20min}); break;
        case 10: swapped = !swapped; break;
        case 11: retries = random.below(3); break;
        case 12: display.message = !display.message; break;
        case 13:
        case 14:
        case 15: {
            // Half of the time, the display of a spare gets back the sign that it had at the start.
            const int spare = display_count + random.below(sign_count - display_count);
            const int first = signs.at(spare).display;
            displays.at(first).sign = is_installed(first) || random.one_in(2) ? spare : first;
            break;
        }
        case 16: {
            auto& with_flash = displays.at(random.pick({10, 13}));
            with_flash.renamed = !with_flash.renamed;
            break;
        }
        default: display.zone = random.pick({"", "a", "b", "sum"});
    }
    for (auto& one : displays) {
        one.zone = has_zone(one.zone) ? one.zone : "";
    }
}

bool Plan::has_zone(const std::string& zone) const {
    return zone == "sum" ? has_zone("a") && has_zone("b")
                         : zones.contains(zone) && zones.at(zone).present;
}

std::string Plan::name(int sign) const {
    const int index = signs.at(sign).display;
    return device_name(swapped && index < 2 ? 1 - index : index) +
           (display_of(sign).renamed ? "-new" : "");
}

std::string Plan::yaml() const {
    // The manual says to turn broadcasts off on a line with devices that the config does not list.
    const bool all_listed = std::ranges::all_of(displays, &DisplayPlan::present);
    std::string text = profiles_key;
    text += "mqtt: {broker: b, prefix: g, commands: {groups: all}}\nbuses:\n";
    for (const char* bus : buses) {
        text += fmt::format("  - {{name: {0}, port: /dev/{0}, retries: {1}, broadcast: {2}}}\n",
                            bus, retries, all_listed);
    }
    text += "messages:\n";
    for (int sign = 0; sign < sign_count; ++sign) {
        if (drives(sign) && display_of(sign).message) {
            text += fmt::format("  - {{name: m{}, displays: {}, content: {{text: {}}}}}\n", sign,
                                name(sign), message_text);
        }
    }
    text += "zones:\n";
    for (const auto& [name, zone] : zones) {
        if (zone.present) {
            text += fmt::format("  - {{name: {}, slot: {}, capacity: {}, stale_after: {}s}}\n",
                                name, name[0] - 'a', zone.capacity, zone.stale_after / 1s);
        }
    }
    text += has_zone("sum") ? "  - {name: sum, sum: [a, b]}\ndisplays:\n" : "displays:\n";
    for (const auto& display : displays) {
        if (const Sign& sign = signs.at(display.sign); display.present) {
            text +=
                fmt::format("  - {{name: {}, slot: {}, {}{}}}\n", name(display.sign), sign.display,
                            sign.speaks_modbus() ? fmt::format("unit: {}, ", sign.display + 1) : "",
                            display_keys(sign, display));
        }
    }
    return text +
           fmt::format("  - {{name: bank, bus: street, driver: modbus, address: {0}, unit: {0}}}\n",
                       bank_unit);
}

}  // namespace signbus::test::invariant
