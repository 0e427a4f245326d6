#include "zone_inputs.hpp"

#include <utility>

#include "baselines.hpp"
#include "signbus/base/log.hpp"
#include "zone_problems.hpp"

namespace signbus::site {
namespace {

/// The doubt that comes with a sender's count, or the reason why the sender gives no count.
Problem doubt_of(const ZoneChange& change) {
    const SenderReport& report = *change.report;
    if (change.forget && report.closed == true) {
        return {ProblemCode::no_count, fmt::format("{} says that it is closed, and gives no count; "
                                                   "it gets a count again when it opens",
                                                   report.sender)};
    }
    if (change.forget) {
        return {ProblemCode::no_count,
                fmt::format("{} says that the count is unknown; check that sender", report.sender)};
    }
    return report.uncertain ? Problem(ProblemCode::sender_uncertain,
                                      fmt::format("{} gives the count as uncertain; correct the "
                                                  "count in the system that sends it",
                                                  report.sender))
                            : Problem();
}

Problem forgotten_by(const Owner& owner, const Zone& zone) {
    return {
        ProblemCode::no_count,
        zone.config().senders.reports_bays
            ? fmt::format("{} has cleared its bays; wait until each sensor reports", owner.name)
            : fmt::format("{} has said that the count is unknown; give it a count with zone.set",
                          owner.name)};
}

}  // namespace

ZoneInputs::ZoneInputs(Zone& zone, const Clock& clock, const PointAccess& points)
    : zone_(zone),
      clock_(clock),
      points_(points),
      reader_(make_source_reader(zone.config().source)),
      senders_(zone.config().senders.names.empty() ? nullptr : std::make_unique<Senders>()) {}

void ZoneInputs::take_over(ZoneInputs& previous) {
    if (can_keep_reader(previous.zone_.config().source, zone_.config().source)) {
        reader_ = std::move(previous.reader_);
    }
    whole_count_at_ = previous.whole_count_at_;
    if (senders_ && previous.senders_) {
        senders_ = std::move(previous.senders_);
    }
    if (previous.zone_.config().senders == zone_.config().senders) {
        undated_ = std::move(previous.undated_);
    }
}

void ZoneInputs::start() {
    match_baselines_to_config(zone_);
    forget_removed_senders(zone_);
}

TimePoint ZoneInputs::update() {
    const auto now = clock_.now();
    if (const auto wall = undated_ ? clock_.true_time() : std::nullopt) {
        date_waiting_count(*wall);
    }
    return std::min({reader_ ? reader_->update(zone_, points_, now) : never,
                     senders_ ? senders_->update(zone_, now) : never, undated_ ? now + 1s : never});
}

bool ZoneInputs::take(const ZoneChange& change, const Owner& owner) {
    if (change.delta) {
        if (zone_.stale()) {
            zone_.doubt(needs_recount(ProblemCode::cars_missed,
                                      "the count had gone stale before the last cars came, so cars "
                                      "may have been missed"));
        }
        zone_.adjust(*change.delta, clock_.now());
    }
    if (!change.report || !senders_) {
        if (change.is_whole_count()) {
            return !take_whole_count(change, change.age,
                                     change.forget ? forgotten_by(owner, zone_) : Problem());
        }
        return false;
    }
    const bool is_new = senders_->take(zone_, change, clock_);
    if (!change.is_whole_count()) {
        return !is_new && change.report->total;
    }
    if (is_new && take_senders_count(change)) {
        return false;
    }
    log::info("ignored a count for zone {} from {}, because it is older than what the zone knows",
              quote(zone_.name()), change.report->sender);
    return true;
}

bool ZoneInputs::take_whole_count(const ZoneChange& change, Duration age, const Problem& doubt) {
    const auto now = clock_.now();
    const auto& record = zone_.record();
    // Two counts with the same date never get exactly the same time here, so allow 500 ms.
    const bool is_outdated =
        record.has_age() && record.age_known && record.counted_at > now - age + 500ms;
    if (is_outdated && !(change.report && change.report->is_in_order)) {
        // Only cars are newer than this count, so the count was a correction.
        if (whole_count_at_ + 500ms < now - age) {
            zone_.doubt(
                needs_recount(ProblemCode::cars_missed,
                              "a count was ignored, because cars had been counted since its time"));
        }
        return false;
    }
    const bool had_count = zone_.count().has_value();
    start_count(change.count, now - age, doubt);
    if (!had_count && age > 2s && zone_.config().counts_cars()) {
        zone_.doubt(
            needs_recount(ProblemCode::cars_missed,
                          "its first count was old, and the cars since then were not counted"));
    }
    return true;
}

void ZoneInputs::start_count(std::optional<Count> count, TimePoint counted_at,
                             const Problem& doubt) {
    zone_.set_count(count, counted_at, doubt);
    whole_count_at_ = counted_at;
    if (reader_) {
        reader_->note_whole_count(zone_, points_, clock_.now(), counted_at);
    }
    if (senders_) {
        senders_->note_whole_count(zone_, clock_);
    }
}

bool ZoneInputs::take_senders_count(const ZoneChange& change) {
    const SenderReport& report = *change.report;
    const auto wall = clock_.true_time();
    if (report.time && !wall && report.is_stored) {
        log::info("held back a retained count for zone {} until the clock is synchronised",
                  quote(zone_.name()));
        // A reconnection brings the last live count again, as a stored one.
        if (!undated_ || undated_->change.report->time < report.time) {
            undated_ = std::make_unique<UndatedCount>(UndatedCount{change, never});
        }
        return true;
    }
    const auto age = report.age(wall);
    const auto life = zone_.config().stale_after;
    const bool differs =
        change.count != zone_.record().count ||
        report.closed.value_or(false) != (zone_.record().closure != SenderClosure::open);
    const bool is_taken = take_whole_count(change, age, doubt_of(change));
    if (is_taken && differs && report.time) {
        zone_.edit().changed = report.time;
    }
    if (life > 0s && age >= life) {
        senders_->note_stale_arrival(zone_, report, is_taken);
    }
    if (is_taken && report.closed) {
        zone_.edit().closure = *report.closed ? SenderClosure::until_stale : SenderClosure::open;
    }
    if (report.time && !wall) {
        undated_ = std::make_unique<UndatedCount>(UndatedCount{change, zone_.counted_at()});
    }
    return is_taken;
}

void ZoneInputs::date_waiting_count(WallTime wall) {
    const auto waiting = std::exchange(undated_, nullptr);
    const auto time = waiting->change.report->time.value_or(wall);
    if (waiting->taken_at == zone_.counted_at()) {
        zone_.edit().counted_at = std::min(waiting->taken_at, clock_.now() - (wall - time));
    } else if (waiting->taken_at == never && time <= wall + clock_tolerance) {
        take_senders_count(waiting->change);
    }
}

bool ZoneInputs::reset_if_due(std::optional<Minute> before, std::optional<Minute> now) {
    const auto& reset = zone_.config().reset;
    if (!reset || !now) {
        return false;
    }
    const auto minute = minute_reached(reset->minute_of_day, before, *now);
    if (!minute || minute == zone_.record().reset_minute) {
        return false;
    }
    log::info("zone {} is reset to {} occupied", quote(zone_.name()), reset->occupied);
    // The gateway looks at the clock once a second. If it is much later than that, it has been
    // stopped, and the cars since the minute began must not pass for cars before the reset.
    const auto wall = clock_.wall();
    const auto late =
        (wall - std::chrono::floor<std::chrono::minutes>(wall)) +
        std::chrono::minutes((now->of_week - reset->minute_of_day + (24 * 60)) % (24 * 60));
    start_count(Count{reset->occupied, true}, clock_.now() - (late > 2s ? late : 0s), {});
    zone_.edit().reset_minute = *minute;
    return true;
}

void check_against_config(const Zone& zone, const ZoneChange& change) {
    const auto& config = zone.config();
    // For a zone of reported bays, `forget` clears the list of its bays.
    const bool gives_count =
        change.count || change.delta || (change.forget && !config.senders.reports_bays);
    if (!gives_count || config.takes_counts()) {
        return;
    }
    if (zone.is_sum()) {
        throw Error(Reason::bad_value, "zone {} is a sum; give counts to its parts",
                    quote(zone.name()));
    }
    throw Error(Reason::bad_value, "zone {} takes its count from {}; only its mode can be set",
                quote(zone.name()),
                config.senders.reports_bays ? "the bays of " + config.senders.names.front()
                                            : config.source.points.front().name);
}

void check_room(const Zone& zone, const ZoneChange& change) {
    if (change.report && change.report->total) {
        RunningTotals::check_room(zone, *change.report->total);
    }
    if (change.report && change.report->bay) {
        ReportedBays::check_room(zone, *change.report->bay);
    }
}

}  // namespace signbus::site
