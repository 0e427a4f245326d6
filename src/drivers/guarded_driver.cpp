#include "signbus/drivers/guarded_driver.hpp"

namespace signbus::drivers {

Problem GuardedDriver::problem_for(const std::exception& error) {
    if (dynamic_cast<const Error*>(&error) != nullptr) {
        return {ProblemCode::cannot_show, error.what()};
    }
    return {
        ProblemCode::driver_failed,
        fmt::format("its driver has failed ({}); this is a fault in signbus, so please report it",
                    error.what())};
}

void GuardedDriver::want(const Wanted& wanted) {
    run([&] { driver_->want(wanted); });
}

std::optional<Step> GuardedDriver::update(Now now) {
    return run([&] { return driver_->update(now); });
}

std::optional<Step> GuardedDriver::poll(Now now) {
    return run([&] { return driver_->poll(now); });
}

std::optional<Step> GuardedDriver::timed_step(Now now) {
    return run([&] { return driver_->timed_step(now); });
}

void GuardedDriver::begin(const Step& step) const {
    if (step.begin) {
        run(step.begin);
    }
}

Verdict GuardedDriver::finish(const Step& step, const bus::Result& result) {
    const auto verdict = run([&] { return std::optional(step.done(result)); });
    return verdict.value_or(Verdict{Verdict::Kind::refused, failure_.message()});
}

Timing GuardedDriver::timing(Duration configured_poll) const {
    auto timing = run([&] {
                      return std::optional(driver_->timing(configured_poll));
                  }).value_or(Timing{configured_poll});
    // A timed step that fails would stay due, and the bus would ask for it without end.
    if (failure_.is(ProblemCode::driver_failed)) {
        timing.timed_step_due = never;
    }
    return timing;
}

void GuardedDriver::forget() {
    run([&] { driver_->forget(); });
}

void GuardedDriver::start_over() {
    run([&] { driver_->start_over(); });
}

bus::BroadcastEffect GuardedDriver::broadcast_effect(ByteView broadcast) const {
    return run([&] { return std::optional(driver_->broadcast_effect(broadcast)); })
        .value_or(bus::BroadcastEffect::unwanted);
}

void GuardedDriver::broadcast_sent(ByteView broadcast) {
    run([&] { driver_->broadcast_sent(broadcast); });
}

bool GuardedDriver::written_by_other(modbus::Range registers) {
    return run([&] { return driver_->written_by_other(registers); });
}

DriverStatus GuardedDriver::status() const {
    return run([&] { return driver_->status(); });
}

Value GuardedDriver::describe() const {
    return run([&] { return driver_->describe(); });
}

std::vector<Command> GuardedDriver::commands() const {
    return run([&] { return driver_->commands(); });
}

Value GuardedDriver::save() const {
    return run([&] { return driver_->save(); });
}

std::optional<std::string> GuardedDriver::restore(
    const Value& notes, const std::function<std::unique_ptr<Driver>()>& make_new) {
    try {
        driver_->restore(notes);
        return std::nullopt;
    } catch (const std::exception& error) {
        driver_ = make_new();
        return error.what();
    }
}

}  // namespace signbus::drivers
