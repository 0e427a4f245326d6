#pragma once

#include <deque>
#include <list>

#include "signbus/net/worker.hpp"

namespace signbus::net {

/// Runs jobs on background threads, so that a job that is stuck holds up no other job for long.
///
/// Every thread costs memory, so one thread normally runs all jobs in order. The pool adds a thread
/// only while every running job is overdue. Jobs may therefore run at the same time, and each job
/// must own all that it touches. Destroying the pool has the same effects as destroying a Worker.
class WorkerPool {
public:
    struct Limits {
        std::size_t threads = 12;
        std::size_t waiting_jobs = 4096;
        /// A job that has run for this long is overdue.
        Duration overdue_after = 1s;
        /// When no thread can be added and no job has started for this long, new jobs are refused.
        Duration refuse_after = 10s;
    };

    WorkerPool(Loop& loop, Limits limits) : loop_(loop), limits_(limits) {}

    /// Queues the job. Throws Error if too many jobs are waiting, or if every thread is stuck.
    void run(Worker::Work work);
    std::size_t threads() const { return busy_.size() + idle_.size(); }

private:
    using Workers = std::list<Worker>;

    void start_next();
    void job_ended(Workers::iterator worker);

    Loop& loop_;
    Limits limits_;
    std::deque<Worker::Work> waiting_;
    Workers busy_;
    /// This list holds at most one worker.
    Workers idle_;
    TimePoint last_start_{};
    Timer overdue_{loop_, [this] { start_next(); }};
};

}  // namespace signbus::net
