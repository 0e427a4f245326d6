#include "log_writer.hpp"

#include <cerrno>
#include <thread>
#include <utility>

#include <poll.h>
#include <unistd.h>

namespace signbus::log {
namespace {

constexpr std::size_t max_waiting = 256 * 1024;

void write_whole(std::string_view text) {
    while (!text.empty()) {
        const auto size = ::write(STDERR_FILENO, text.data(), text.size());
        if (size < 0 && errno != EAGAIN && errno != EINTR) {
            return;
        }
        if (size < 0) {
            pollfd writable{STDERR_FILENO, POLLOUT};
            poll(&writable, 1, -1);
        }
        text.remove_prefix(std::max<ssize_t>(size, 0));
    }
}

}  // namespace

Writer::Writer() { std::thread(&Writer::serve, this).detach(); }

void Writer::serve() {
    std::unique_lock lock(mutex_);
    for (;;) {
        changed_.wait(lock, [this] { return !waiting_.empty(); });
        const auto text = std::exchange(waiting_, {});
        busy_ = true;
        lock.unlock();
        write_whole(text);
        lock.lock();
        busy_ = false;
        changed_.notify_all();
    }
}

bool Writer::write(std::string_view text) {
    std::unique_lock lock(mutex_);
    if (waiting_.size() >= max_waiting) {
        return false;
    }
    const bool keeping_up = !busy_ && waiting_.empty();
    waiting_ += text;
    changed_.notify_all();
    const auto start = std::chrono::steady_clock::now();
    if (start >= budget_refill_) {
        budget_refill_ = start + 50ms;
        wait_budget_ = 3ms;
    }
    if (keeping_up && wait_budget_ > 0s) {
        changed_.wait_for(lock, wait_budget_, [this] { return !busy_ && waiting_.empty(); });
        wait_budget_ -= std::chrono::steady_clock::now() - start;
    }
    return true;
}

void Writer::await(Duration limit) {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, limit, [this] { return !busy_ && waiting_.empty(); });
}

}  // namespace signbus::log
