#include "signbus/net/worker_pool.hpp"

#include "signbus/base/error.hpp"

namespace signbus::net {

void WorkerPool::run(Worker::Work work) {
    if (busy_.size() >= limits_.threads && loop_.now() >= last_start_ + limits_.refuse_after) {
        throw Error(Reason::queue_full,
                    "every background thread is stuck; look for a disk or a network mount that "
                    "does not answer");
    }
    if (waiting_.size() >= limits_.waiting_jobs) {
        throw Error(Reason::queue_full, "too much background work is waiting; try again later");
    }
    waiting_.push_back(std::move(work));
    start_next();
}

void WorkerPool::start_next() {
    if (waiting_.empty() || busy_.size() >= limits_.threads) {
        overdue_.cancel();
        return;
    }
    if (idle_.empty()) {
        if (!busy_.empty() && loop_.now() < last_start_ + limits_.overdue_after) {
            overdue_.set(last_start_ + limits_.overdue_after);
            return;
        }
        idle_.emplace_back(loop_, Worker::Priority::background);
    }
    const auto worker = idle_.begin();
    busy_.splice(busy_.end(), idle_, worker);
    worker->run([this, worker, work = std::move(waiting_.front())] {
        return [this, worker, on_loop = work()] {
            job_ended(worker);
            if (on_loop) {
                on_loop();
            }
        };
    });
    waiting_.pop_front();
    last_start_ = loop_.now();
    overdue_.set(waiting_.empty() ? never : last_start_ + limits_.overdue_after);
}

void WorkerPool::job_ended(Workers::iterator worker) {
    if (idle_.empty()) {
        idle_.splice(idle_.end(), busy_, worker);
    } else {
        busy_.erase(worker);
    }
    start_next();
}

}  // namespace signbus::net
