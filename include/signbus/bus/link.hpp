#pragma once

#include "signbus/base/async/fiber.hpp"
#include "signbus/base/async/lifetime.hpp"
#include "signbus/bus/bus.hpp"

namespace signbus::bus {

/// Runs a task that makes several exchanges on one bus. Each exchange is queued like a client's
/// request, so a long task never holds the line. Destroying the link abandons the task.
class Link {
public:
    Link(TimeSlicer& slicer, Bus& bus, Urgency urgency)
        : clock_(slicer.clock()), bus_(bus), urgency_(urgency), fiber_(slicer) {}
    ~Link();

    /// `done` is never called from inside this call, and may destroy the link.
    void run(Task<Value> task, Reply done) { fiber_.run_later(std::move(task), std::move(done)); }
    /// Ends the running task, and passes the cause to its `done`. The bus may be destroyed after
    /// this call.
    void interrupt(const Error& cause);

    // The task awaits these two.
    Task<Result> exchange(Request request);
    Task<void> sleep(Duration duration) { return fiber_.sleep(duration); }

    /// Keeps the address from other tasks until the link ends or reserves another. It gives false
    /// if another task has reserved the address.
    bool reserve(Address address);

    bool running() const { return fiber_.running(); }
    const Bus& bus() const { return bus_; }
    const Clock& clock() const { return clock_; }

private:
    Clock& clock_;
    Bus& bus_;
    Urgency urgency_;
    ClientId client_ = new_client_id();
    std::optional<Lifetime> reservation_;
    Fiber fiber_;
};

}  // namespace signbus::bus
