// The rule by which a counter's readings become cars.
#include "signbus/site/zone/counter_tracker.hpp"

#include "unit/testing.hpp"

namespace signbus::test {
namespace {

struct ReadingsCase {
    /// A 16-bit counter is read every second. A negative number is that many seconds with no
    /// reading.
    std::vector<int> readings;
    int cars;
    bool good;
};

TEST(CounterTracker, CountsWhatTheEvidenceSupportsAndMarksTheRest) {
    const std::vector<ReadingsCase> cases{
        // Cars, also over a wrap and after an outage.
        {{7, 8, 8, 12, 60}, 53, true},
        {{65534, 65535, 0, 3}, 5, true},
        {{65530, -60, 49}, 55, true},
        {{100, -600, 700}, 600, true},
        // A rise that no lane can carry in the time.
        {{100, 250}, 150, false},
        {{100, 400}, 0, false},
        {{100, 400, 402}, 2, false},
        // A reading that jumps and comes back.
        {{37, 0, 37}, 0, true},
        {{37, 0, 0, 0, 37, 38}, 1, true},
        {{37, 0, 38}, 1, true},
        {{37, 0, 9999, 37}, 0, true},
        {{10, 65535, 10}, 0, true},
        {{0, 65535, 0}, 0, true},
        {{500, 499, 500}, 0, true},
        {{500, 502, 500}, 0, true},
        {{500, 537, 537, 500}, 0, true},
        {{500, 501, 500, 501}, 1, true},
        {{500, 504, 501}, 1, false},
        // A restart can explain the same readings, or the wrong reading lasted too long.
        {{1, 0, 1}, 0, false},
        {{0, 2, 0}, 0, false},
        {{0, 20, 20, 0}, 20, false},
        {{37, 0, -60, 37}, 0, false},
        {{500, 502, -3, 500}, 2, false},
        // Restarts.
        {{20, 0, 1, 2}, 2, false},
        {{20, 0, 25}, 25, false},
        {{150, 0, 160}, 0, false},
        {{65500, 0}, 0, false},
        {{65000, -3600, 2}, 0, false}};
    for (const auto& [readings, expected_cars, good] : cases) {
        site::CounterTracker tracker;
        site::Baseline baseline{.value = readings.front()};
        site::CounterReading reading{.every = 1s};
        std::int64_t cars = 0;
        bool doubted = false;
        for (const int value : readings) {
            reading.at += std::max(1, -value) * 1s;
            reading.value = value;
            if (value < 0) {
                tracker.interrupt();
            } else if (reading.value == baseline.value) {
                tracker.confirm(reading.at);
            } else {
                const auto change = tracker.explain(baseline, reading, {.capacity = 200}, {});
                cars += change.cars;
                doubted |= static_cast<bool>(tracker.accept(baseline, reading, change));
            }
        }
        EXPECT_EQ(cars, expected_cars) << join_numbers(readings);
        EXPECT_EQ(!doubted && !baseline.may_come_back, good) << join_numbers(readings);
    }
}

}  // namespace
}  // namespace signbus::test
