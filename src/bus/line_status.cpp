#include "signbus/bus/line_status.hpp"

#include <array>
#include <utility>

namespace signbus::bus {

std::string_view name(State state) {
    constexpr std::array<std::string_view, 4> names{"opening", "up", "jammed", "down"};
    return names.at(static_cast<std::size_t>(state));
}

void LineStatus::set(State state) {
    if (std::exchange(state_, state) != state) {
        changed_();
    }
}

void LineStatus::set_up(const std::optional<Error>& warning) {
    warning_ = warning;
    set(State::up);
}

void LineStatus::set_down(const Error& cause) {
    const bool was_down = state_ == State::down;
    const bool same_cause = problem().message() == cause.what();
    down_cause_ = cause;
    state_ = State::down;
    if (!was_down || !same_cause) {
        changed_();
    }
}

void LineStatus::set_echoes(bool echoes) {
    if (std::exchange(echoes_, echoes) != echoes) {
        changed_();
    }
}

Problem LineStatus::problem() const {
    if (state_ == State::down && down_cause_ &&
        down_cause_->reason() == Reason::duplicate_registration) {
        return {ProblemCode::duplicate_registration, down_cause_->what()};
    }
    if (state_ == State::down) {
        return {ProblemCode::bus_down,
                down_cause_ ? down_cause_->what() : "the bus was reconfigured"};
    }
    if (warning_) {
        return {warning_->reason() == Reason::port_rate ? ProblemCode::port_rate
                                                        : ProblemCode::port_shared,
                warning_->what()};
    }
    if (state_ == State::jammed) {
        return problem_for({.outcome = Outcome::jammed});
    }
    if (echoes_ == echo_is_set_) {
        return {};
    }
    return {ProblemCode::echo_setting,
            echoes_ ? "the adapter echoes every frame; set echo: true on this bus"
                    : "the adapter does not echo; set echo: false on this bus"};
}

std::string_view LineStatus::cause() const {
    if (state_ == State::down) {
        return name(down_cause_ ? down_cause_->reason() : Reason::port_failed);
    }
    if (warning_) {
        return name(warning_->reason());
    }
    if (state_ == State::jammed) {
        return "jammed";
    }
    return echoes_ == echo_is_set_ ? "" : "echo";
}

}  // namespace signbus::bus
