#pragma once

#include "signbus/base/error.hpp"
#include "signbus/base/problem.hpp"
#include "signbus/bus/exchange.hpp"

namespace signbus::bus {

enum class State { opening, up, jammed, down };
std::string_view name(State state);

/// How a line and its adapter fare, and what an installer should put right.
class LineStatus {
public:
    /// `changed` is called when the state or the problem changes.
    LineStatus(bool echo_is_set, std::function<void()> changed)
        : echo_is_set_(echo_is_set), echoes_(echo_is_set), changed_(std::move(changed)) {}

    void set(State state);
    /// `warning` is what may keep the port from working well.
    void set_up(const std::optional<Error>& warning);
    void set_down(const Error& cause);
    /// Down for good, with no word to anyone.
    void retire() { state_ = State::down; }
    /// What the adapter has been seen to do, whatever the settings say.
    void set_echoes(bool echoes);

    State state() const { return state_; }
    bool is_open() const { return state_ == State::up || state_ == State::jammed; }
    Problem problem() const;
    /// A word for the cause of the problem, as the doctor gives it. For a port that is down, it
    /// says more than the problem's code.
    std::string_view cause() const;

private:
    bool echo_is_set_;
    bool echoes_;
    State state_ = State::opening;
    std::optional<Error> down_cause_;
    std::optional<Error> warning_;
    std::function<void()> changed_;
};

}  // namespace signbus::bus
