#include "signbus/net/worker.hpp"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>
#include <utility>

#include <sys/resource.h>

namespace signbus::net {

struct Worker::Shared : std::enable_shared_from_this<Shared> {
    std::mutex mutex;
    std::condition_variable changed;
    struct Item {
        Work work;
        bool outlasts_worker = false;
    };
    std::deque<Item> queue;
    bool working = false;
    /// It is null once the Worker has been destroyed.
    Loop* loop = nullptr;

    void serve() {
        std::unique_lock lock(mutex);
        while (changed.wait(lock, [this] { return loop == nullptr || !queue.empty(); }),
               !queue.empty()) {
            auto work = std::move(queue.front().work);
            queue.pop_front();
            working = true;
            lock.unlock();
            auto result = std::exchange(work, nullptr)();
            lock.lock();
            working = false;
            changed.notify_all();
            if (loop != nullptr && result) {
                // Only the loop's own thread writes `loop`, so it may read it unlocked.
                loop->post([self = shared_from_this(), result = std::move(result)] {
                    if (self->loop != nullptr) {
                        result();
                    }
                });
            }
        }
    }
};

Worker::Worker(Loop& loop, Priority priority) : shared_(std::make_shared<Shared>()) {
    shared_->loop = &loop;
    std::thread([shared = shared_, priority] {
        if (priority == Priority::background) {
            // On Linux this applies to the one thread. The service's sandbox refuses it.
            setpriority(PRIO_PROCESS, 0, 10);
        }
        shared->serve();
    }).detach();
}

Worker::~Worker() {
    const std::lock_guard lock(shared_->mutex);
    shared_->loop = nullptr;
    std::erase_if(shared_->queue, [](const Shared::Item& item) { return !item.outlasts_worker; });
    shared_->changed.notify_all();
}

void Worker::run(Work work) {
    const std::lock_guard lock(shared_->mutex);
    shared_->queue.push_back({std::move(work)});
    shared_->changed.notify_all();
}

void Worker::run_even_if_destroyed(std::function<void()> work) {
    const std::lock_guard lock(shared_->mutex);
    auto with_no_result = [work = std::move(work)] {
        work();
        return nullptr;
    };
    shared_->queue.push_back({std::move(with_no_result), true});
    shared_->changed.notify_all();
}

bool Worker::wait(Duration limit) {
    std::unique_lock lock(shared_->mutex);
    return shared_->changed.wait_for(
        lock, limit, [this] { return shared_->queue.empty() && !shared_->working; });
}

}  // namespace signbus::net
