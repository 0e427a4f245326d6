#include "signbus/bus/condition.hpp"

#include <array>
#include <utility>

namespace signbus::bus {
namespace {

/// One echo may be lost to noise; this many in a row means that the adapter has none.
constexpr int missing_echo_limit = 3;

}  // namespace

std::string_view name(State state) {
    constexpr std::array<std::string_view, 4> names{"opening", "up", "jammed", "down"};
    return names.at(static_cast<std::size_t>(state));
}

void Condition::set(State state) {
    if (std::exchange(state_, state) != state) {
        changed_();
    }
}

void Condition::set_up(const std::optional<Error>& doubt) {
    doubt_ = doubt;
    set(State::up);
}

void Condition::set_down(const Error& cause) {
    const bool was_down = state_ == State::down;
    const bool same_cause = problem() == cause.what();
    down_cause_ = cause;
    state_ = State::down;
    if (!was_down || !same_cause) {
        changed_();
    }
}

bool Condition::note_echo(Exchange::Echo echo) {
    const bool before = echoes_;
    const bool missed = echo == Exchange::Echo::absent && echoes_;
    if (echo == Exchange::Echo::heard) {
        echoes_ = true;
        missing_echoes_ = 0;
    } else if (missed) {
        echoes_ = ++missing_echoes_ < missing_echo_limit;
    }
    if (echoes_ != before) {
        changed_();
    }
    return missed;
}

std::string Condition::problem() const {
    if (state_ == State::down) {
        return down_cause_ ? down_cause_->what() : "the bus was reconfigured";
    }
    if (doubt_) {
        return doubt_->what();
    }
    if (state_ == State::jammed) {
        return std::string(explain(Outcome::jammed));
    }
    if (echoes_ == echo_is_set_) {
        return "";
    }
    return echoes_ ? "the adapter echoes every frame; set echo: true on this bus"
                   : "the adapter does not echo; set echo: false on this bus";
}

std::string_view Condition::reason() const {
    if (state_ == State::down) {
        return down_cause_ ? down_cause_->reason() : "port_failed";
    }
    if (doubt_) {
        return doubt_->reason();
    }
    if (state_ == State::jammed) {
        return "jammed";
    }
    return echoes_ == echo_is_set_ ? "" : "echo";
}

}  // namespace signbus::bus
