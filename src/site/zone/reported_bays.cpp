#include "reported_bays.hpp"

#include <algorithm>

namespace signbus::site {
namespace {

/// There is room for more bays than spaces, so that a sensor with a new id is taken at once.
std::size_t room_for_bays(const Zone& zone) {
    return std::min(zone.config().capacity * 2, max_reported_bays);
}

Count count_of(const std::map<std::string, ReportedBay>& bays) {
    return {std::ranges::count_if(bays, [](const auto& bay) { return bay.second.taken; }), true};
}

}  // namespace

void ReportedBays::check_room(const Zone& zone, const BayState& bay) {
    const auto& bays = zone.record().bays;
    if (bays.size() >= room_for_bays(zone) && !bays.contains(bay.id)) {
        throw Error(Reason::bad_value,
                    "{}: the bay {} is new, and zone {} has {} bays already for {} spaces; check "
                    "the ids, and clear the bays by setting the count to unknown with zone.set",
                    bay.id_field, quote(bay.id), quote(zone.name()), bays.size(),
                    zone.config().capacity);
    }
}

Problem ReportedBays::problem(const Zone& zone) {
    if (!zone.config().senders.reports_bays) {
        return {};
    }
    const auto& bays = zone.record().bays;
    const auto& sender = zone.config().senders.names.front();
    const int capacity = zone.config().capacity;
    const auto is_lost = [](const auto& bay) { return bay.second.lost; };
    if (const auto first = std::ranges::find_if(bays, is_lost); first != bays.end()) {
        const auto others = std::ranges::count_if(bays, is_lost) - 1;
        return {
            ProblemCode::bays_lost,
            fmt::format("the bay {} from {} is silent or has no value, and still counts as {}{}; "
                        "check its sensor",
                        quote(first->first), sender, first->second.taken ? "taken" : "free",
                        others > 0 ? fmt::format(", and {} more bays are lost too", others) : "")};
    }
    if (std::ssize(bays) < capacity) {
        return {ProblemCode::bays_lost,
                fmt::format("only {} of its {} bays have reported through {}, and the others count "
                            "as free; wait for them, or check their sensors and the capacity",
                            bays.size(), capacity, sender)};
    }
    if (std::ssize(bays) > capacity) {
        return {ProblemCode::too_many_bays,
                fmt::format("{} bays have reported through {} for {} spaces; check the capacity, "
                            "or clear the bays by setting the count to unknown with zone.set",
                            bays.size(), sender, capacity)};
    }
    return {};
}

ReportedBays::Heard& ReportedBays::heard(const Zone& zone, const std::string& id) {
    const auto saved = zone.record().bays.find(id);
    const auto changed = saved != zone.record().bays.end() ? saved->second.changed : std::nullopt;
    return heard_.try_emplace(id, Heard{zone.counted_at(), MessageOrder(changed)}).first->second;
}

bool ReportedBays::take(Zone& zone, const SenderReport& report, const BayState& state,
                        const Clock& clock) {
    const auto wall = clock.true_time();
    const auto known = zone.record().bays.find(state.id);
    const bool is_known = known != zone.record().bays.end();
    // A stored message of unknown age still has the last state of a bay, but does not show that its
    // sensor is alive.
    const bool is_known_message =
        is_known && known->second.lost && report.time <= known->second.changed;
    const bool has_age = !report.is_stored || (report.time && wall && !is_known_message);
    if (!is_known && !has_age) {
        return false;
    }
    Heard& last = heard(zone, state.id);
    if (!last.order.is_newest(report.time, clock)) {
        return false;
    }
    const auto before = is_known ? known->second : ReportedBay{.taken = true, .lost = true};
    auto counted_at = zone.count() ? zone.counted_at() : TimePoint::min();
    if (has_age) {
        last.at = clock.now() - report.age(wall);
        counted_at = std::max(counted_at, last.at);
    }
    last.sender = report.sender;
    ReportedBay bay{state.taken.value_or(before.taken), !state.taken || (before.lost && !has_age),
                    before.changed};
    if (!is_known || bay != before) {
        bay.changed = report.time;
        zone.edit().bays[state.id] = bay;
    }
    if (has_age) {
        zone.set_count(count_of(zone.record().bays), counted_at);
    } else if (zone.count()) {
        zone.edit().count = count_of(zone.record().bays);
    }
    return true;
}

void ReportedBays::lose_bays_of(Zone& zone, const std::string& sender) {
    if (!zone.record().bays.empty()) {
        for (auto& [id, bay] : zone.edit().bays) {
            if (const Heard& last = heard(zone, id); last.sender.empty() || last.sender == sender) {
                bay = {bay.taken, true, last.order.newest()};
            }
        }
    }
}

void ReportedBays::clear(Zone& zone) {
    heard_.clear();
    if (!zone.record().bays.empty()) {
        zone.edit().bays.clear();
    }
}

TimePoint ReportedBays::expire(Zone& zone, TimePoint now) {
    const auto life = zone.config().stale_after;
    if (life == 0s || zone.record().bays.empty() || !zone.record().age_known) {
        return never;
    }
    auto due = never;
    std::vector<std::string> silent;
    for (const auto& [id, bay] : zone.record().bays) {
        if (const auto stale_at = heard(zone, id).at + life; stale_at > now && !bay.lost) {
            due = std::min(due, stale_at);
        } else {
            silent.push_back(id);
        }
    }
    for (const auto& id : silent) {
        // A silent bay in a zone with too many bays is most likely a sensor that was replaced.
        if (std::ssize(zone.record().bays) > zone.config().capacity) {
            zone.edit().bays.erase(id);
            heard_.erase(id);
            zone.edit().count = count_of(zone.record().bays);
        } else if (!zone.record().bays.at(id).lost) {
            zone.edit().bays.at(id).lost = true;
        }
    }
    return due;
}

}  // namespace signbus::site
