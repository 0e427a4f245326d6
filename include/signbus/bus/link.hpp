#pragma once

#include "signbus/base/async/reply.hpp"
#include "signbus/base/async/task.hpp"
#include "signbus/bus/bus.hpp"

namespace signbus::bus {

/// Runs a task that makes several exchanges on one bus. Each waits its turn like any client's
/// request, so a long task never holds the line. Destroying the link abandons the task.
class Link {
public:
    Link(Clock& clock, Bus& bus, Urgency urgency);
    ~Link();

    /// `done` is never called from inside this call, and may destroy the link.
    void run(Task<Value> task, Reply done);

    /// Ends a task that is running, and tells `done` why. The link then no longer needs its bus.
    void interrupt(const Error& cause);

    // For the task to await.
    Task<Result> exchange(Request request);
    Task<bool> sleep(Duration duration);
    /// Until the link ends. False if another task has the address reserved.
    bool reserve(Address address);

    bool running() const { return done_ != nullptr; }
    const Bus& bus() const { return bus_; }
    const Clock& clock() const { return clock_; }

private:
    struct Pause;
    void resume();

    Clock& clock_;
    Bus& bus_;
    Urgency urgency_;
    ClientId client_ = new_client_id();
    /// Expires with the link; a frame on the line outlives it.
    std::shared_ptr<Result> result_ = std::make_shared<Result>();
    std::optional<Task<Value>> task_;
    std::coroutine_handle<> waiting_;
    Reply done_;
    std::shared_ptr<void> reservation_;
    Timer timer_{clock_, [this] { resume(); }};
};

}  // namespace signbus::bus
