#pragma once

#include <condition_variable>
#include <mutex>
#include <string>

#include "signbus/base/clock.hpp"

namespace signbus::log {

/// Writes to standard error on a thread, since a full pipe, a busy journal or a slow disk would
/// hold up the caller. It must never be destroyed.
class Writer {
public:
    Writer();

    /// Queues the text and waits a moment for it to be written, so that a line is usually in the
    /// log before a client sees the result. If too much is waiting, it drops the text and returns
    /// false.
    bool write(std::string_view text);
    void await(Duration limit);

private:
    void serve();

    std::mutex mutex_;
    std::condition_variable changed_;
    std::string waiting_;
    bool busy_ = false;
    /// The total time that callers may still wait. It is refilled at `budget_refill_`.
    Duration wait_budget_{};
    TimePoint budget_refill_{};
};

}  // namespace signbus::log
