#include "baselines.hpp"

#include <algorithm>
#include <utility>

#include "zone_problems.hpp"

namespace signbus::site {
namespace {

bool baselines_match(const Zone& zone) {
    const auto& counters = zone.config().source.counters;
    const auto& baselines = zone.record().baselines;
    return baselines.size() == counters.size() &&
           std::ranges::all_of(counters, [&](const CarCounter& counter) {
               const auto found = baselines.find(counter.place);
               return found != baselines.end() && found->second.name == counter.point.name &&
                      found->second.wiring == counter.wiring &&
                      found->second.counts_exits == counter.counts_exits;
           });
}

}  // namespace

void match_baselines_to_config(Zone& zone) {
    if (baselines_match(zone)) {
        return;
    }
    const auto& counters = zone.config().source.counters;
    const auto doubt = [&](const std::string& name, std::string_view what) {
        zone.doubt(needs_recount(
            ProblemCode::cars_missed,
            fmt::format("the counter {} has {} since the last whole count", name, what)));
    };
    auto old = std::exchange(zone.edit().baselines, {});
    std::map<std::string, Baseline> matched;
    // A counter is first looked for by its name. So the baseline follows a module to a new address.
    for (const bool by_name : {true, false}) {
        for (const auto& counter : counters) {
            const auto found = std::ranges::find_if(old, [&](const auto& entry) {
                return by_name
                           ? entry.second.name == counter.point.name
                           : entry.first == counter.place || entry.second.wiring == counter.wiring;
            });
            if (found == old.end() || matched.contains(counter.place)) {
                continue;
            }
            Baseline& baseline = matched[counter.place] = found->second;
            const bool has_moved = baseline.wiring.empty() ? found->first != counter.place
                                                           : baseline.wiring != counter.wiring;
            if (has_moved && baseline.gap == Baseline::Gap::none) {
                baseline.gap = Baseline::Gap::moved;
            }
            old.erase(found);
        }
    }
    for (const auto& counter : counters) {
        const auto [entry, is_new] = matched.try_emplace(counter.place);
        Baseline& baseline = entry->second;
        if (is_new) {
            doubt(counter.point.name, "been added");
        } else if (!baseline.name.empty() && baseline.counts_exits != counter.counts_exits) {
            doubt(counter.point.name, "changed its direction");
        }
        baseline.name = counter.point.name;
        baseline.wiring = counter.wiring;
        baseline.counts_exits = counter.counts_exits;
    }
    for (const auto& [place, baseline] : old) {
        doubt(baseline.name.empty() ? "at " + place : baseline.name, "been removed");
    }
    zone.edit().baselines = std::move(matched);
}

}  // namespace signbus::site
