#pragma once

#include "signbus/base/error.hpp"
#include "signbus/base/problem.hpp"
#include "signbus/bus/exchange.hpp"

namespace signbus::bus {

enum class State { opening, up, jammed, down };
std::string_view name(State state);

/// The state of a line and its adapter, and the problem that an installer should put right.
class LineStatus {
public:
    /// `changed` is called when the state or the problem changes.
    LineStatus(bool echo_is_set, std::function<void()> changed)
        : echo_is_set_(echo_is_set), echoes_(echo_is_set), changed_(std::move(changed)) {}

    void set(State state);
    /// `warning` is a fault that may keep the open port from working well.
    void set_up(const std::optional<Error>& warning);
    void set_down(const Error& cause);
    /// Marks the line as down for good, without calling `changed`.
    void retire() { state_ = State::down; }
    /// Records whether the adapter has been seen to echo, whatever the settings say.
    void set_echoes(bool echoes);

    State state() const { return state_; }
    bool is_open() const { return state_ == State::up || state_ == State::jammed; }
    Problem problem() const;
    /// Returns the word that the doctor uses for the cause of the problem. For a port that is down,
    /// the word is more specific than the problem's code.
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
