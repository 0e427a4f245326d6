#pragma once

#include <bitset>
#include <deque>

#include "checker.hpp"

namespace signbus::test::invariant {

/// One seeded run of a site. Clients, faults and operators act at random, and the checker watches
/// the signs.
class Trial {
public:
    explicit Trial(unsigned seed);

    /// A soak calls this, so that a leak adds up.
    void never_restart() { restarts_ = false; }
    /// Takes some random steps, clears the faults, and checks the signs. Throws Error if the
    /// promise is broken.
    void run_round();
    TimePoint now() const { return rig_.clock.now(); }
    /// Forgets the history so far, and returns the size of the heap in bytes.
    std::size_t heap_in_use();
    /// The last steps and frames, and the config.
    std::string history() const;

private:
    void act();
    template <class... Args>
    void note(fmt::format_string<Args...> format, Args&&... args) {
        add_step(fmt::format(format, std::forward<Args>(args)...));
    }
    void add_step(const std::string& step);
    /// Picks a sign that the config has.
    int any_sign();

    // Clients.
    Value call(std::string_view method, const std::string& params);
    std::string modbus(int unit, const std::string& pdu);
    Value publish(int sign, std::string_view action, const std::string& payload);
    Model::Claim make_claim(int sign, std::string& content);
    void show(int sign);
    void show_on_top(int sign, const std::string& number);
    void show_over_cut_wire(int sign);
    void show_group();
    void release(int sign);
    void set(int sign);
    void dim(int sign, int brightness);
    void change_zone();
    void adjust(const std::string& zone, int delta);
    void forward(int sign);
    void read_bank();
    void command(int sign);

    // The world and the operator.
    void simulate(const std::string& command);
    void add_quirks();
    void cause_fault(int sign);
    void fail_flash_writes();
    void cause_disk_fault();
    /// Makes the disk writable, and waits until the gateway has saved everything.
    void repair_disk();
    void clear_faults();
    void synchronise();
    void recover_and_check();
    void outage(int sign);
    Plan changed_plan();
    /// Connects the signs that the plan adds. With `free_places_only`, a sign waits if the old plan
    /// has another sign in its place.
    void install_signs(const Plan& plan, const Plan& old, bool free_places_only);
    /// Disconnects the signs that the plan has replaced. With `taken_places_only`, a sign stays
    /// unless the plan has another sign in its place.
    void remove_signs(const Plan& plan, bool taken_places_only);
    void reload_with(const Plan& plan);
    void reload();
    void restart();

    Random random_;
    /// In some trials every job waits for its turn, as on a gateway that is very busy.
    Rig rig_{Plan{}.yaml(), 2s, random_.one_in(3) ? TimeSlicer::Pace{0s, 1ms} : TimeSlicer::Pace{}};
    Model model_{rig_.clock};
    Checker checker_{rig_, model_};
    std::deque<std::string> steps_;
    int adjustments_ = 0;
    bool restarts_ = true;
    bool disk_had_fault_ = false;
    /// The signs that are on the lines.
    std::bitset<sign_count> installed_{(1ULL << display_count) - 1};
};

}  // namespace signbus::test::invariant
