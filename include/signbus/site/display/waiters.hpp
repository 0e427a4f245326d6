#pragma once

#include "signbus/site/display/status.hpp"

namespace signbus::site {

/// A change whose delivery a client asks about: by default, whatever is to be shown.
struct Change {
    /// The claim at this priority.
    std::optional<int> priority;
    /// The brightness and power.
    bool settings = false;
};

struct Progress {
    Delivery delivery = Delivery::pending;
    /// If it failed.
    Problem problem;
};

/// The clients that wait for a change to reach one display.
class Waiters {
public:
    using Waiter = std::function<void(const Progress&)>;
    /// On the whole site.
    static constexpr std::size_t max_waiting = 65'536;

    /// `total` counts those of all displays.
    explicit Waiters(std::size_t& total) : total_(total) {}
    Waiters(const Waiters&) = delete;
    Waiters& operator=(const Waiters&) = delete;
    /// Fails those that still wait.
    ~Waiters();

    /// Past the limit, the waiter is told at once that the change is pending.
    void add(const Change& change, Waiter waiter);
    void take_over(Waiters& other);
    /// Calls and forgets those whose change is no longer pending.
    void resolve(const std::function<Progress(const Change&)>& progress);
    /// The same, for those whose change another has replaced.
    void supersede(const Change& change);

private:
    std::size_t& total_;
    std::vector<std::pair<Change, Waiter>> waiting_;
};

}  // namespace signbus::site
