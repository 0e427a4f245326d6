#include "signbus/base/async/fiber.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

struct Sharing : testing::Test {
    /// Work that takes a millisecond for each step.
    Task<Value> toil(Fiber& fiber, int steps) {
        for (int step = 0; step < steps; ++step) {
            clock.hang(1ms);
            co_await fiber.pause();
        }
        co_return steps;
    }

    VirtualClock clock;
    TimeSlicer slicer{clock, nullptr, {}};
};

}  // namespace

TEST_F(Sharing, ATimerWaitsForOneSliceHoweverManyClientsAreAtWork) {
    std::list<Fiber> fibers;
    int finished = 0;
    const auto start = clock.now();
    for (int client = 0; client < 100; ++client) {
        auto& fiber = fibers.emplace_back(slicer);
        fiber.run(toil(fiber, 50),
                  [&](const Value& steps, const auto&) { finished += steps == 50 ? 1 : 0; });
    }
    EXPECT_EQ(clock.now() - start, 2ms);
    for (int round = 0; round < 100; ++round) {
        bool fired = false;
        Timer frame(clock, [&] { fired = true; });
        frame.set_after(5ms);
        const auto due = frame.when();
        clock.run_until([&] { return fired; }, 1s);
        EXPECT_LE(clock.now() - due, 2ms);
    }
    clock.run(1min);
    EXPECT_EQ(finished, 100);
}

TEST_F(Sharing, ANewJobOfTheSiteDoesNotWaitBehindThousands) {
    std::list<TimeSlicer::Job> jobs;
    int done = 0;
    for (int count = 0; count < 1000; ++count) {
        jobs.emplace_back(slicer, TimeSlicer::Job::Kind::site,
                          [&] {
                              clock.hang(1ms);
                              ++done;
                          })
            .request();
    }
    TimeSlicer::Job urgent(slicer, TimeSlicer::Job::Kind::site, [] {});
    urgent.request();
    clock.run_until([&] { return !urgent.waiting(); }, 1min);
    EXPECT_LE(done, 4);
    clock.run(1min);
    EXPECT_EQ(done, 1000);
}

TEST_F(Sharing, AnAbandonedTaskHearsNoMore) {
    Reply late;
    bool answered = false;
    {
        Fiber fiber(slicer);
        fiber.run(fiber.wait([&](Reply reply) { late = std::move(reply); }),
                  [&](const Value&, const auto&) { answered = true; });
    }
    late(1, nullptr);
    clock.run(1s);
    EXPECT_FALSE(answered);
}

}  // namespace signbus::test
