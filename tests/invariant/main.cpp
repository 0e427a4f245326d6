// Checks the promise in docs/contributing/architecture.md, in virtual time.
#include "counting.hpp"
#include "disks.hpp"
#include "messages.hpp"
#include "trial.hpp"

namespace signbus::test::invariant {
namespace {

/// Returns false, and prints the reason, if the promise is broken.
template <class Kind, class Run, class... Options>
bool holds(unsigned seed, bool print_history, const Run& run, Options... options) {
    Kind trial(seed, options...);
    try {
        run(trial);
        return true;
    } catch (const Error& error) {
        fmt::print("{}seed {}: {}\n", print_history ? trial.history() : "", seed, error.what());
        return false;
    }
}

int run_trials(unsigned count, unsigned first) {
    unsigned failed = 0;
    const auto five_rounds = [](auto& trial) {
        for (int round = 0; round < 5; ++round) {
            trial.run_round();
        }
    };
    for (unsigned seed = first; seed < first + count; ++seed) {
        bool held = holds<Trial>(seed, count == 1, five_rounds) &&
                    holds<DiskTrial>(seed, count == 1, five_rounds);
        for (const auto events : {Events::ordinary, Events::troubles}) {
            held = held && holds<CountingTrial>(seed, count == 1, five_rounds, events) &&
                   holds<MessageTrial>(seed, count == 1, five_rounds, events);
        }
        failed += held ? 0 : 1;
    }
    fmt::print("invariant: {} passed, {} failed\n", count - failed, failed);
    return failed == 0 ? 0 : 1;
}

/// The heap moves with the config and the claims, so this is the least of a day's hourly samples.
std::size_t run_day(Trial& trial) {
    std::size_t least = SIZE_MAX;
    for (int hour = 0; hour < 24; ++hour) {
        for (const auto end = trial.now() + 1h; trial.now() < end;) {
            trial.run_round();
        }
        least = std::min(least, trial.heap_in_use());
    }
    return least;
}

int soak(int days, unsigned seed) {
    std::size_t first_day = 0;
    std::size_t last_day = 0;
    const bool held = holds<Trial>(seed, true, [&](Trial& trial) {
        trial.never_restart();
        run_day(trial);  // in which the caches fill
        first_day = last_day = run_day(trial);
        for (int day = 3; day <= days; ++day) {
            last_day = run_day(trial);
        }
    });
    if (!held) {
        return 1;
    }
    fmt::print("heap: {} bytes on day 2, {} on day {}\n", first_day, last_day, days);
    return last_day <= first_day + (64 * 1024) ? 0 : 1;
}

}  // namespace
}  // namespace signbus::test::invariant

int main(int argc, char** argv) try {
    const std::string mode = argc > 2 ? argv[1] : "";
    if (mode != "trials" && mode != "soak") {
        fmt::print(stderr,
                   "usage: invariant trials COUNT [FIRST_SEED] | invariant soak DAYS [SEED]\n");
        return 2;
    }
    signbus::test::set_time_zone("UTC");
    const int count = std::stoi(argv[2]);
    const unsigned seed = argc > 3 ? std::stoul(argv[3]) : 1;
    return mode == "soak" ? signbus::test::invariant::soak(count, seed)
                          : signbus::test::invariant::run_trials(count, seed);
} catch (const std::exception& error) {
    fmt::print(stderr, "invariant: {}\n", error.what());
    return 1;
}
