#pragma once

#include "signbus/net/loop.hpp"

namespace signbus::net {

/// A thread for work that blocks, so that the loop never does. Work runs in order.
///
/// Destroying the worker doesn't wait: work that has begun ends by itself, the rest is dropped, and
/// no result is delivered. So work must own all that it touches.
class Worker {
public:
    /// Runs on the thread, and gives what is then to run on the loop, if anything.
    using Work = std::function<std::function<void()>()>;

    enum class Priority { normal, background };

    /// A background thread gives way to every other, for work that only needs the processor.
    explicit Worker(Loop& loop, Priority priority = Priority::normal);
    Worker(const Worker&) = delete;
    Worker& operator=(const Worker&) = delete;
    ~Worker();

    void run(Work work);
    /// Runs it in its turn, even if the worker is destroyed before then.
    void run_even_if_destroyed(std::function<void()> work);
    /// Blocks until all the work so far is done; false if that takes longer than `limit`.
    bool wait(Duration limit);

private:
    struct Shared;
    std::shared_ptr<Shared> shared_;
};

}  // namespace signbus::net
