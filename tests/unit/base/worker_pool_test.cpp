#include "signbus/net/worker_pool.hpp"

#include <future>

#include "unit/testing.hpp"

namespace signbus::test {
namespace {

class WorkerPoolTest : public testing::Test {
protected:
    /// The job adds its number to `ended_`. A stuck job first waits for `unstick_`.
    net::Worker::Work job(int number, bool stuck = false) {
        return [this, number, stuck, released = released_] {
            if (stuck) {
                released.wait();
            }
            return [this, number] {
                ended_.push_back(number);
                loop_.stop();
            };
        };
    }

    void run_until_ended(std::size_t count) {
        while (ended_.size() < count) {
            loop_.run();
        }
    }

    net::Loop loop_;
    std::promise<void> unstick_;
    std::shared_future<void> released_ = unstick_.get_future();
    std::vector<int> ended_;
};

TEST_F(WorkerPoolTest, OneThreadRunsJobsInOrderWhileNoneIsOverdue) {
    net::WorkerPool pool(loop_, {.overdue_after = 1h});
    EXPECT_EQ(pool.threads(), 0);
    for (const int number : {1, 2, 3}) {
        pool.run(job(number));
    }
    run_until_ended(3);
    EXPECT_THAT(ended_, ElementsAre(1, 2, 3));
    EXPECT_EQ(pool.threads(), 1);
}

TEST_F(WorkerPoolTest, LaterJobsPassStuckJobsAndTheExtraThreadsEnd) {
    net::WorkerPool pool(loop_, {.overdue_after = 1ms});
    pool.run(job(1, true));
    pool.run(job(2, true));
    pool.run(job(3));
    run_until_ended(1);
    EXPECT_THAT(ended_, ElementsAre(3));
    unstick_.set_value();
    run_until_ended(3);
    EXPECT_EQ(pool.threads(), 1);
}

TEST_F(WorkerPoolTest, ThreadsAndWaitingJobsAreBounded) {
    net::WorkerPool pool(
        loop_, {.threads = 2, .waiting_jobs = 1, .overdue_after = 0s, .refuse_after = 1h});
    for (const int number : {1, 2, 3}) {
        pool.run(job(number, true));
    }
    EXPECT_EQ(pool.threads(), 2);
    EXPECT_THROW(pool.run(job(4)), Error);
    unstick_.set_value();
    run_until_ended(3);
}

TEST_F(WorkerPoolTest, RefusesJobsOnlyWhileEveryThreadIsStuck) {
    net::WorkerPool pool(loop_, {.threads = 1, .refuse_after = 0s});
    pool.run(job(1, true));
    EXPECT_THROW(pool.run(job(2)), Error);
    unstick_.set_value();
    run_until_ended(1);
    pool.run(job(3));
    run_until_ended(2);
    EXPECT_THAT(ended_, ElementsAre(1, 3));
}

}  // namespace
}  // namespace signbus::test
