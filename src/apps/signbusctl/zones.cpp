#include "actions.hpp"
#include "output.hpp"
#include "signbus/base/error.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/text.hpp"

namespace signbus::ctl {
namespace {

int print_result(const Options& options, const Value& result, const Value& zones) {
    if (options.json) {
        print_line(to_json(result));
    } else {
        print_zones(zones);
    }
    return 0;
}

}  // namespace

void print_zones(const Value& zones) {
    std::vector<Row> rows{{"ZONE", "STATE", "MODE", "FREE", "CAPACITY", "AGE", ""}};
    for (const auto& zone : zones.items()) {
        Names notes;
        for (const char* flag : {"clamped", "stale", "duplicate"}) {
            if (zone[flag].is_true()) {
                notes.emplace_back(flag);
            }
        }
        const auto shown = zone["available"] == zone["free"]
                               ? ""
                               : fmt::format(" (shows {})", plain(zone["available"]));
        rows.push_back({plain(zone["name"]), plain(zone["state"]), plain(zone["mode"]),
                        plain(zone["free"]) + shown, plain(zone["capacity"]),
                        zone["age"].is_null() ? "-" : plain(zone["age"]) + " s", join(notes)});
    }
    print_table(rows);
}

int zone_set(const Options& options, const std::vector<std::string>& words, bool occupied) {
    if (words.size() % 2 != 0) {
        throw Error(Reason::missing_parameter,
                    "give each zone a count or a mode, such as: zone set level-1 42");
    }
    List changes;
    for (std::size_t at = 0; at < words.size(); at += 2) {
        const auto& word = words[at + 1];
        Value change = Object{{"zone", words[at]}};
        if (word == "unknown") {
            change.set("free", {});
        } else {
            change.set(word.find_first_of("0123456789") == std::string::npos
                           ? "mode"
                           : (occupied ? "occupied" : "free"),
                       word);
        }
        changes.push_back(std::move(change));
    }
    const bool many = changes.size() > 1;
    const auto result = Client(options).call(
        "zone.set", many ? Value(Object{{"zones", changes}}) : changes.front());
    return print_result(options, result, many ? result["zones"] : Value(List{result}));
}

int zone_adjust(const Options& options, const std::string& zone, int delta,
                const std::string& key) {
    Value params = Object{{"zone", zone}, {"delta", delta}};
    if (!key.empty()) {
        params.set("key", key);
    }
    const auto result = Client(options).call("zone.adjust", params);
    return print_result(options, result, List{result});
}

int zone_list(const Options& options, const std::string& zone) {
    const auto result = zone.empty() ? Client(options).call("zone.list")
                                     : Client(options).call("zone.get", Object{{"zone", zone}});
    return print_result(options, result, zone.empty() ? result : Value(List{result}));
}

}  // namespace signbus::ctl
