#include "polled_counter.hpp"

#include <utility>

#include "signbus/base/text.hpp"
#include "zone_problems.hpp"

namespace signbus::site {
namespace {

const Baseline& baseline_of(const PolledCounter::Context& context) {
    return context.zone.record().baselines.at(context.counter.place);
}

Baseline& edit_baseline(const PolledCounter::Context& context) {
    return context.zone.edit().baselines.at(context.counter.place);
}

}  // namespace

PolledCounter::Result PolledCounter::update(const Context& context) {
    const auto polled = context.points.find(context.counter.point);
    Result result;
    result.jump = check_uptime(context);
    if (const auto* no_value = polled.no_value) {
        note_no_value(context, *no_value);
        result.waits = true;
        if (!no_value->keeps_last_value) {
            result.lost = source_problem(context.counter.point, *no_value);
        }
        return result;
    }
    const CounterReading reading{polled.raw(), polled.point->largest_raw(), polled.at,
                                 polled.point->every};
    if (back_at_ == never) {
        back_at_ = reading.at;
    }
    if (back_at_ && !awaits_uptime(context, *back_at_)) {
        back_at_.reset();
    }
    result.waits = back_at_.has_value();

    const Baseline& baseline = baseline_of(context);
    if (held_ && held_->is_real &&
        reading.distance(held_->reading.value, reading.value) > reading.top / 2) {
        context.zone.doubt(jump_problem(
            {.value = reading.value, .name = baseline.name, .jumped_from = held_->reading.value}));
    }
    if (baseline.gap != Baseline::Gap::none || !baseline.value) {
        held_.reset();
        if (!close_gap(context, reading)) {
            return result;
        }
    } else if (reading.value == baseline.value) {
        held_.reset();
        tracker_.confirm(reading.at);
    } else {
        take_change(context, reading, result);
    }
    written_ = false;
    if (restarted_at_ && reading.at >= *restarted_at_) {
        restarted_at_.reset();
    }
    return result;
}

void PolledCounter::note_no_value(const Context& context, const points::NoValue& no_value) {
    if (no_value.keeps_last_value) {
        if (!std::exchange(written_, true)) {
            context.zone.doubt(needs_recount(
                ProblemCode::counter_jumped,
                fmt::format("a client has written to the counter {}, so cars may have been missed",
                            context.counter.point.name)));
        }
        return;
    }
    back_at_ = never;
    if (!no_value.read_pending) {
        tracker_.interrupt();
        count_window_end_ = {};
        if (held_) {
            held_->is_real = true;
        }
    }
}

Problem PolledCounter::check_uptime(const Context& context) {
    if (!context.counter.uptime) {
        return {};
    }
    const auto& record = context.zone.record();
    const Baseline& baseline = baseline_of(context);
    if (baseline.uptime) {
        uptime_.restore(*baseline.uptime, record);
    }
    // A zone with no count has no time to relate the uptime to.
    const bool is_saved =
        baseline.uptime && (!record.count || baseline.uptime->has_time_in(record.age_known));
    const auto uptime = context.points.find(*context.counter.uptime);
    const bool restarted = uptime_.shows_restart(uptime);
    if (restarted) {
        edit_baseline(context).uptime.reset();
    }
    if (restarted || !is_saved) {
        save_uptime(context);
    }
    if (!restarted) {
        return {};
    }
    restarted_at_ = std::min(uptime.at, context.now);
    if (context.now < count_window_end_) {
        return {};  // The whole count that has just come holds the cars from before the restart.
    }
    auto problem =
        needs_recount(ProblemCode::counter_jumped,
                      fmt::format("the uptime shows that the module {} has restarted or was "
                                  "replaced, so {} may have missed cars",
                                  quote(context.counter.point.device), context.counter.point.name));
    context.zone.doubt(problem);
    return problem;
}

void PolledCounter::save_uptime(const Context& context) const {
    if (const auto uptime = uptime_.to_save(context.zone.record());
        uptime && uptime != baseline_of(context).uptime) {
        edit_baseline(context).uptime = uptime;
    }
}

bool PolledCounter::awaits_uptime(const Context& context, TimePoint since) {
    if (!context.counter.uptime || context.now >= since + context.counter.read_wait) {
        return false;
    }
    const auto uptime = context.points.find(*context.counter.uptime);
    if (uptime.no_value != nullptr) {
        return !uptime.no_value->problem.is(ProblemCode::device_refused);
    }
    if (uptime.at < since) {
        context.points.read_soon(*context.counter.uptime);
    }
    return uptime.at < since;
}

CounterChange PolledCounter::explain(const Context& context, const CounterReading& reading) const {
    return tracker_.explain(baseline_of(context), reading, context.zone.config(),
                            context.zone.age(context.now));
}

void PolledCounter::note_whole_count(const Context& context, TimePoint counted_at) {
    tracker_.note_whole_count(edit_baseline(context), context.now);
    whole_count_at_ = counted_at;
    // No later reading can stand for the moment of a count that is old already.
    count_window_end_ =
        context.now < counted_at + 500ms ? context.now + context.counter.read_wait : TimePoint{};
}

bool PolledCounter::close_gap(const Context& context, const CounterReading& reading) {
    const bool is_old = reading.at < whole_count_at_;
    if (is_old) {
        context.points.read_soon(context.counter.point);
    }
    // The wait for the uptime must end while the counter's own reading is still in time.
    const bool in_window = context.now < count_window_end_;
    const bool wants_uptime = context.now + (context.counter.read_wait / 2) < count_window_end_;
    if ((wants_uptime && awaits_uptime(context, whole_count_at_)) || is_old) {
        return false;
    }
    const Baseline before = baseline_of(context);
    if (reading.value == before.value) {
        tracker_.confirm(reading.at);
    } else {
        const auto kind = before.value ? explain(context, reading).kind : CounterChange::Kind::cars;
        tracker_.absorb(edit_baseline(context), reading, kind);
    }
    if (reading.value != before.value && !in_window && before.gap != Baseline::Gap::none) {
        context.zone.doubt(needs_recount(
            ProblemCode::cars_missed,
            before.gap == Baseline::Gap::moved
                ? fmt::format("the counter {} has another value since its port, address or "
                              "type was changed, so cars may have been missed",
                              before.name)
                : fmt::format("the counter {} could not be read when the zone got "
                              "its count, so cars may have been missed",
                              before.name)));
    }
    edit_baseline(context).gap = Baseline::Gap::none;
    count_window_end_ = {};
    return true;
}

void PolledCounter::take_change(const Context& context, const CounterReading& reading,
                                Result& result) {
    using Kind = CounterChange::Kind;
    auto change = explain(context, reading);
    if ((restarted_at_ || written_) && change.kind == Kind::cars) {
        change = {Kind::jump};
    }
    const bool is_large = change.cars > few_cars;
    const bool wraps = reading.value < baseline_of(context).value;
    if (change.kind == Kind::cars && (is_large || (wraps && context.counter.uptime))) {
        hold(context, reading, is_large, result);
        return;
    }
    held_.reset();
    context.zone.doubt(tracker_.accept(edit_baseline(context), reading, change));
    if (change.kind == Kind::jump) {
        result.jump = result.jump.or_else(jump_problem(baseline_of(context)));
    } else {
        result.spaces = spaces_for(context.counter.counts_exits, change.cars);
        result.takes_back = change.kind == Kind::back;
    }
    if (change.kind != Kind::cars) {
        awaits_uptime(context, reading.at);
    }
}

void PolledCounter::hold(const Context& context, const CounterReading& reading, bool is_large,
                         Result& result) {
    if (!held_) {
        held_ = {reading, reading.at};
    } else if (reading.at != held_->reading.at) {
        const bool agrees = reading.distance(held_->reading.value, reading.value) <= few_cars;
        held_ = {reading, agrees ? held_->since : reading.at, agrees, agrees || held_->is_real};
    }
    const bool awaits_reading = is_large && !held_->confirmed;
    if (awaits_reading) {
        context.points.read_soon(context.counter.point);
    }
    result.waits |= awaits_uptime(context, held_->since) || awaits_reading;
    result.holds_step = true;
}

std::int64_t PolledCounter::release(const Context& context, bool counts) {
    const auto held = std::exchange(held_, std::nullopt);
    if (!held) {
        return 0;
    }
    const auto change = explain(context, held->reading);
    if (!counts) {
        tracker_.absorb(edit_baseline(context), held->reading, CounterChange::Kind::cars);
        return 0;
    }
    context.zone.doubt(tracker_.accept(edit_baseline(context), held->reading, change));
    // The step has been read twice, so a fall to 0 is no longer taken for a glitch.
    tracker_.confirm(context.now);
    return spaces_for(context.counter.counts_exits, change.cars);
}

}  // namespace signbus::site
