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

    /// Waits a moment for the text to be written, so that the log usually has a line before a
    /// client sees its result. False, and the text is lost, if too much is waiting.
    bool write(std::string_view text);
    void await(Duration limit);

private:
    void serve();

    std::mutex mutex_;
    std::condition_variable changed_;
    std::string waiting_;
    bool busy_ = false;
    /// How long callers may still be kept, until it is renewed.
    Duration wait_budget_{};
    TimePoint budget_refill_{};
};

}  // namespace signbus::log
