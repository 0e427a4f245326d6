#pragma once

#include "plan.hpp"
#include "true_or_marked.hpp"

namespace signbus::test::invariant {

/// One seeded run of a car park that polls its own counters, on two levels with a ramp between
/// them. The trial adds up the cars that it sends, and compares the sums with the zones and the
/// signs. docs/reference/counting.md lists the troubles that leave no evidence, which the trial
/// leaves out.
class CountingTrial {
public:
    CountingTrial(unsigned seed, Events events);

    /// Sends cars and causes faults, then clears the faults. Throws Error if a count is then wrong.
    void run_round();
    std::string history() const { return history_ + yaml(); }

private:
    struct Module {
        /// The simulator's name. The config's name has a suffix after a rename.
        std::string name;
        int configured_address = 0;
        bool has_uptime = false;
        TimePoint started{};
        /// The gateway has read both counters far from 0 and from the top, so a restart shows.
        bool restart_shows = false;
        std::string suffix;
    };

    struct Counter {
        std::int64_t value = 0;
        /// While this is set, the module gives it in place of the value.
        std::optional<std::int64_t> glitch;
    };

    std::string yaml() const;
    std::string zone_name(int level) const;
    void simulate(const std::string& command);
    void write_counter(int lane);
    void reload();
    std::int64_t range() const;

    // Ordinary events.
    void drive_car();
    void kill();
    void cause_outage();
    void change_setting();
    void set_up_counters();
    // Troubles.
    void correct_count();
    void reset_at_next_minute();
    void glitch();
    void restart_or_swap_module();
    void readdress_module();
    void rename();
    void stall();

    /// Ends each glitch that is so small that a whole count would hide it.
    void end_small_glitches();
    void give_count(int level);
    void recover_and_check();

    Random random_;
    Events events_;
    const char* type_ = random_.pick({"u16", "u32", "bcd32"});
    const char* word_order_ = random_.pick({"high-first", "low-first"});
    const char* period_ = random_.pick({"300ms", "500ms", "2s"});
    int retries_ = 2;
    std::array<Module, 2> modules_{
        {{"street", 8, random_.one_in(2)}, {"ramp-loops", 9, random_.one_in(2)}}};
    bool top_is_renamed_ = false;
    std::string reset_;
    Rig rig_{yaml()};
    std::array<Counter, 4> counters_{};
    std::array<int, 2> free_{200 + random_.below(100), 200 + random_.below(100)};
    /// The cars since the last check. They are limited, so that no lane takes more than it can.
    int cars_ = 0;
    /// The machine has booted without a trusted clock, at any time in the trial.
    bool has_lost_clock_ = false;
    // These two have happened since the last check.
    bool has_restarted_module_ = false;
    bool has_unchecked_boot_ = false;
    std::string history_;
};

}  // namespace signbus::test::invariant
