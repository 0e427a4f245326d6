#include "senders.hpp"

#include <algorithm>

#include "signbus/base/log.hpp"
#include "signbus/base/scalars.hpp"
#include "zone_problems.hpp"

namespace signbus::site {
namespace {

bool has_sender(const Zone& zone, const std::string& name) {
    return std::ranges::count(zone.config().senders.names, name) > 0;
}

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
    if (!report.is_stored && zone.record().offline_senders.contains(report.sender)) {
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
                      .try_emplace(report.sender, change.is_whole_count() || report.closed
                                                      ? zone.record().changed
                                                      : std::nullopt)
                      .first->second;
    const bool is_newest = order.is_newest(report.time, clock) || report.is_in_order;
    if (change.is_whole_count()) {
        // The broker still has the count that the sender gave before it went offline.
        const bool predates_outage = report.is_stored &&
                                     zone.record().doubt.is(ProblemCode::sender_offline) &&
                                     report.time <= zone.record().changed;
        return is_newest && !predates_outage;
    }
    const auto closure =
        report.closed.value_or(false) ? SenderClosure::until_opened : SenderClosure::open;
    if (report.closed && is_newest && closure != zone.record().closure) {
        zone.edit().closure = closure;
        zone.edit().changed = std::max(zone.record().changed, report.time);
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
            if (const auto order = orders_.find(report.sender); order != orders_.end()) {
                zone.edit().changed = std::max(zone.record().changed, order->second.newest());
            }
            zone.edit().closure = SenderClosure::open;
        }
        return;
    }
    if (zone.record().offline_senders.contains(report.sender) != online) {
        return;
    }
    if (online) {
        zone.edit().offline_senders.erase(report.sender);
    } else {
        zone.edit().offline_senders.insert(report.sender);
        bays_.lose_bays_of(zone, report.sender);
    }
    // A whole count that comes during the outage ends the doubt, so the doubt is raised at both
    // ends.
    if (!zone.config().senders.reports_bays &&
        !RunningTotals::await_totals_of(zone, report.sender)) {
        zone.doubt(needs_recount(
            ProblemCode::cars_missed,
            fmt::format("the sender on {} has been offline, so cars may have been missed",
                        report.sender)));
    }
}

void Senders::note_whole_count(Zone& zone, const Clock& clock) {
    totals_.note_whole_count(zone, clock.now());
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
    std::erase_if(orders_, [&](const auto& entry) { return !has_sender(zone, entry.first); });
    const auto& offline = zone.record().offline_senders;
    auto outage = offline.empty() ? Problem() : offline_problem(*offline.begin());
    const auto due = std::min(bays_.expire(zone, now), totals_.next_expiry(zone, now));
    zone.set_sender_status(
        {.outage = std::move(outage),
         .stale_arrival = stale_arrival_,
         .doubt = totals_.problem(zone, now).or_else(ReportedBays::problem(zone))});
    return due;
}

void forget_removed_senders(Zone& zone) {
    const auto& senders = zone.config().senders;
    RunningTotals::forget_removed(zone);
    const auto is_removed = [&](const std::string& name) { return !has_sender(zone, name); };
    if (std::ranges::any_of(zone.record().offline_senders, is_removed)) {
        std::erase_if(zone.edit().offline_senders, is_removed);
    }
    if (!senders.reports_bays && !zone.record().bays.empty()) {
        zone.edit().bays.clear();
    }
    if (!senders.may_close && zone.record().closure != SenderClosure::open) {
        zone.edit().closure = SenderClosure::open;
    }
}

}  // namespace signbus::site
