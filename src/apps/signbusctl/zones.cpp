#include "actions.hpp"
#include "output.hpp"
#include "signbus/base/error.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/text.hpp"

namespace signbus::ctl {
namespace {

int print_result(const Options& options, const Value& result, const Value& zones,
                 bool all_are_listed = false) {
    if (options.json) {
        print_line(to_json(result));
        return 0;
    }
    print_zones(zones);
    std::string problems;
    for (const auto& zone : zones.items()) {
        problems += zone_problem_line(zone, all_are_listed);
    }
    if (!problems.empty()) {
        print_line(problems);
    }
    return 0;
}

}  // namespace

void print_zones(const Value& zones) {
    std::vector<Row> rows{{"ZONE", "STATE", "MODE", "FREE", "CAPACITY", "AGE", "QUALITY", ""}};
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
                        zone["age"].is_null() ? "-" : plain(zone["age"]) + " s",
                        plain(zone["quality"]), join(notes)});
    }
    print_table(rows);
}

std::string zone_problem_line(const Value& zone, bool all_are_listed) {
    if (zone["problem"].is_null() || (all_are_listed && !zone["sum"].items().empty())) {
        return "";
    }
    auto problem = describe_problem(zone);
    // The daemon's advice names the method of the API.
    constexpr std::string_view method = "with zone.set";
    if (const auto at = problem.rfind(method); at != std::string::npos) {
        problem.replace(at, method.size(), R"(with "signbusctl zone set")");
    }
    return fmt::format("\n! zone {}{}: {}", plain(zone["name"]),
                       zone["quality"] == "uncertain" ? " is uncertain" : "", problem);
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
    return print_result(options, result, zone.empty() ? result : Value(List{result}), zone.empty());
}

}  // namespace signbus::ctl
