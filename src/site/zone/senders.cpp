#include "senders.hpp"

#include <algorithm>

#include "signbus/base/log.hpp"
#include "signbus/base/scalars.hpp"
#include "zone_problems.hpp"

namespace signbus::site {
namespace {

Problem offline_problem(const std::string& sender) {
    return {ProblemCode::sender_offline,
            fmt::format("the sender on {} is offline; check its power and its network", sender)};
}

}  // namespace

bool Senders::take(Zone& zone, const ZoneChange& change, const Clock& clock) {
    const SenderReport& report = *change.report;
    if (report.online) {
        take_availability(zone, report, *report.online);
        return true;
    }
    if (!report.is_stored && offline_.contains(report.sender)) {
        take_availability(zone, report, true);
    }
    const auto count_before = zone.count();
    bool is_new = true;
    if (report.total) {
        is_new = totals_.take(zone, report, *report.total, clock);
    } else if (report.bay) {
        is_new = bays_.take(zone, report, *report.bay, clock);
    }
    const bool has_cars = change.delta || (report.total && zone.count() != count_before);
    if (has_cars && report.time && whole_count_time_ && *report.time < *whole_count_time_) {
        zone.doubt(needs_recount(
            ProblemCode::cars_missed,
            fmt::format("a car from {} is dated before the last whole count, so it may count twice",
                        report.sender)));
    }
    auto& order = orders_
                      .try_emplace(report.sender,
                                   change.is_whole_count() ? zone.record().changed : std::nullopt)
                      .first->second;
    const bool is_newest = order.is_newest(report.time, clock) || report.is_in_order;
    if (change.is_whole_count()) {
        return is_newest;
    }
    if (report.closed && is_newest) {
        zone.edit().closure = *report.closed ? Closure::until_opened : Closure::open;
    }
    return is_new;
}

void Senders::take_availability(Zone& zone, const SenderReport& report, bool online) {
    if (report.sends_counts) {
        if (!online) {
            // With no known age, this does not outdate the last count, which the sender may give
            // again.
            zone.set_count(std::nullopt, zone.counted_at(), offline_problem(report.sender));
            zone.edit().age_known = false;
            zone.edit().closure = Closure::open;
        }
        return;
    }
    if (online && offline_.erase(report.sender) == 0) {
        return;
    }
    if (!online) {
        offline_.insert(report.sender);
        bays_.lose_bays_of(zone, report.sender);
    }
    // A whole count that comes during the outage ends the doubt, so the doubt is raised at both
    // ends.
    if (!zone.config().senders.reports_bays && !totals_.await_totals_of(report.sender)) {
        zone.doubt(needs_recount(
            ProblemCode::cars_missed,
            fmt::format("the sender on {} has been offline, so cars may have been missed",
                        report.sender)));
    }
}

void Senders::note_whole_count(Zone& zone, const Clock& clock) {
    totals_.note_whole_count(zone);
    bays_.clear(zone);
    whole_count_time_ = clock.true_time();
    stale_arrival_ = {};
}

void Senders::note_stale_arrival(const Zone& zone, const SenderReport& report, bool is_taken) {
    const auto cause = fmt::format(
        "the count from {} was older than stale_after ({}) when it came; check that sender, its "
        "clock, and time_offset",
        report.sender, describe(zone.config().stale_after));
    if (is_taken) {
        stale_arrival_ = {ProblemCode::count_stale, cause};
    } else {
        log::warning("ignored a count for zone {}: {}", quote(zone.name()), cause);
    }
}

TimePoint Senders::update(Zone& zone, TimePoint now) {
    const auto& names = zone.config().senders.names;
    const auto is_removed = [&](const std::string& name) {
        return std::ranges::count(names, name) == 0;
    };
    std::erase_if(offline_, is_removed);
    std::erase_if(orders_, [&](const auto& entry) { return is_removed(entry.first); });
    const auto due = bays_.expire(zone, now);
    zone.set_sender_status(
        {.outage = offline_.empty() ? Problem() : offline_problem(*offline_.begin()),
         .stale_arrival = stale_arrival_,
         .doubt = totals_.problem(zone).or_else(ReportedBays::problem(zone))});
    return due;
}

void forget_removed_senders(Zone& zone) {
    const auto& senders = zone.config().senders;
    RunningTotals::forget_removed(zone);
    if (!senders.reports_bays && !zone.record().bays.empty()) {
        zone.edit().bays.clear();
    }
    if (!senders.may_close && zone.record().closure != Closure::open) {
        zone.edit().closure = Closure::open;
    }
}

}  // namespace signbus::site
