#pragma once

#include "signbus/net/loop.hpp"

namespace signbus::net {

/// A thread for work that blocks, so that the event loop never blocks. The work runs in order.
///
/// Destroying the worker does not wait. Work that has begun runs to its end, waiting work is
/// dropped, and no result is delivered. So the work must own all that it touches.
class Worker {
public:
    /// A function that runs on the thread. It returns the function that is then to run on the event
    /// loop, or null.
    using Work = std::function<std::function<void()>()>;

    enum class Priority { normal, background };

    /// A `background` thread yields the processor to all other threads. It suits work that is not
    /// urgent.
    explicit Worker(Loop& loop, Priority priority = Priority::normal);
    Worker(const Worker&) = delete;
    Worker& operator=(const Worker&) = delete;
    ~Worker();

    void run(Work work);
    /// Queues work that runs even if the worker is destroyed first.
    void run_even_if_destroyed(std::function<void()> work);
    /// Blocks until all queued work is done. Returns false if that takes longer than `limit`.
    bool wait(Duration limit);

private:
    struct Shared;
    std::shared_ptr<Shared> shared_;
};

}  // namespace signbus::net
