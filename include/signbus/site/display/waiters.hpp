#pragma once

#include "signbus/site/display/status.hpp"

namespace signbus::site {

/// A change whose delivery a client asks about. With neither field set, the change is whatever the
/// display is to show.
struct Change {
    /// The change is the claim at this priority.
    std::optional<int> priority;
    /// The change is to the brightness and power.
    bool settings = false;
};

struct Progress {
    Delivery delivery = Delivery::pending;
    /// It is set if the delivery has failed.
    Problem problem;
};

/// The clients that wait for a change to reach one display.
class Waiters {
public:
    using Waiter = std::function<void(const Progress&)>;
    /// The limit applies to the whole site.
    static constexpr std::size_t max_waiting = 65'536;

    /// `total` counts the waiters of all displays.
    explicit Waiters(std::size_t& total) : total_(total) {}
    Waiters(const Waiters&) = delete;
    Waiters& operator=(const Waiters&) = delete;
    /// Tells the remaining waiters that their change has failed.
    ~Waiters();

    /// Past the limit, the waiter is told at once that the change is pending.
    void add(const Change& change, Waiter waiter);
    void take_over(Waiters& other);
    /// Calls and removes the waiters whose change is no longer pending.
    void resolve(const std::function<Progress(const Change&)>& progress);
    /// Calls and removes the waiters for this change, because a newer change has replaced it.
    void supersede(const Change& change);

private:
    std::size_t& total_;
    std::vector<std::pair<Change, Waiter>> waiting_;
};

}  // namespace signbus::site
