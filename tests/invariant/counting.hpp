#pragma once

#include "plan.hpp"
#include "support/rig.hpp"

namespace signbus::test::invariant {

/// One seeded run of a car park that counts its own cars, on two levels with a ramp between them.
/// The trial adds up the cars that it sends, and compares the sums with the signs.
class CountingTrial {
public:
    explicit CountingTrial(unsigned seed);

    /// Sends cars and causes faults, then clears the faults. Throws Error if a sign is then wrong.
    void run_round();
    std::string history() const { return history_ + yaml(); }

private:
    std::string yaml() const;
    void simulate(const std::string& command);
    void drive_car();
    void move_counter_near_wrap();
    void restart_module();
    void kill();
    void cause_fault();
    void give_counts();
    void recover_and_check();

    Random random_;
    const char* type_ = random_.pick({"u16", "u32"});
    const char* word_order_ = random_.pick({"high-first", "low-first"});
    int retries_ = 2;
    Rig rig_{yaml()};
    std::array<int, 2> free_{};
    /// The cars since the last check. They are limited, so that no wrap holds more cars than the
    /// manual allows.
    int cars_ = 0;
    std::string history_;
};

}  // namespace signbus::test::invariant
