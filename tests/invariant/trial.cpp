// The steps of a trial, and what the faults and the operator do in them.
#include "trial.hpp"

#include <malloc.h>

namespace signbus::test::invariant {
namespace {

constexpr Duration stop_limit = 10s;

std::string history_time(TimePoint time) {
    return fmt::format("{:.3f}", to_seconds(time.time_since_epoch() % 1000h));
}

}  // namespace

Trial::Trial(unsigned seed) : random_(seed) {
    rig_.disk_time = random_.below(6) * 1ms;
    for (int address = 0; address < 6; ++address) {
        modbus(bank_unit, fmt::format("06 {:04X} {:04X}", address, 'A' + address));
    }
    add_quirks();
    Plan plan;
    for (int changes = random_.below(40); changes > 0; --changes) {
        plan.change(random_);
    }
    reload_with(plan);
    remove_signs(plan, false);
}

void Trial::add_step(const std::string& step) {
    steps_.push_back(history_time(now()) + " " + step);
    if (steps_.size() > 400) {
        steps_.pop_front();
    }
}

std::string Trial::history() const {
    auto text = join({steps_.begin(), steps_.end()}, "\n") + "\n";
    for (const auto& [time, frame] :
         std::span(rig_.sent).last(std::min<std::size_t>(rig_.sent.size(), 40))) {
        text += fmt::format("{} sent {}\n", history_time(time), frame);
    }
    return text + model_.plan().yaml();
}

std::size_t Trial::heap_in_use() {
    steps_ = {};
    rig_.sent = {};
    return mallinfo2().uordblks;
}

int Trial::any_sign() {
    const auto& display = model_.plan().displays.at(random_.below(display_count));
    return display.present ? display.sign : random_.below(2);
}

void Trial::run_round() {
    for (int steps = 1 + random_.below(25); steps > 0; --steps) {
        act();
        checker_.allow_possible();
        rig_.run(random_.below(random_.one_in(5) ? 12'000 : 200) * 1ms);
        std::erase_if(rig_.sent, [&](const auto& one) { return one.time < now() - 10s; });
    }
    recover_and_check();
    if (random_.one_in(3)) {
        note("quiet");
        checker_.check_quiet();
    }
}

void Trial::act() {
    const int sign = any_sign();
    const int roll = random_.below(100);
    const std::vector<std::pair<int, std::function<void()>>> actions{
        {16, [&] { show(sign); }},
        {20, [&] { show_over_cut_wire(sign); }},
        {24, [&] { show_group(); }},
        {30, [&] { release(sign); }},
        {36, [&] { set(sign); }},
        {52, [&] { change_zone(); }},
        {60, [&] { forward(sign); }},
        {63, [&] { read_bank(); }},
        {67, [&] { command(sign); }},
        {79, [&] { cause_fault(sign); }},
        {81, [&] { cause_disk_fault(); }},
        {82, [&] { fail_flash_writes(); }},
        {86, [&] { synchronise(); }},
        {88, [&] { clear_faults(); }},
        {90, [&] { outage(sign); }},
        {95, [&] { reload(); }},
        {100, [&] { restarts_ ? restart() : reload(); }}};
    std::ranges::find_if(actions, [&](const auto& one) { return roll < one.first; })->second();
}

void Trial::simulate(const std::string& command) {
    note("sim {}", command);
    rig_.sim(command);
}

void Trial::add_quirks() {
    for (int sign = 0; sign < sign_count; ++sign) {
        for (const auto quirk : rig_.world.device(device_name(sign)).possible_quirks()) {
            if (random_.one_in(4)) {
                simulate(fmt::format("quirk {} {}", device_name(sign), quirk));
            }
        }
        if (signs.at(sign).kind == Kind::guidance && random_.one_in(5)) {
            simulate(fmt::format("segments {} 64", device_name(sign)));
        }
    }
    // The gateway finds the signs as they are.
    rig_.restart();
    rig_.run(2s);
}

void Trial::cause_fault(int sign) {
    const auto device = device_name(sign);
    const char* bus = signs.at(sign).bus;
    // A sign that can't be read back may be written again after any fault on its bus.
    for (int other = 0; other < sign_count; ++other) {
        if (other == sign || (signs.at(other).answers() && !signs.at(other).reads_back_flash())) {
            checker_.allow_flash(other);
        }
    }
    checker_.note_fault(sign);
    switch (random_.below(12)) {
        case 0:
            if (std::string_view(bus) != "street") {
                simulate(fmt::format("corrupt {} 0.{}", bus, random_.below(3)));
            }
            break;
        case 1: simulate(fmt::format("lose {} 0.{}", bus, random_.below(6))); break;
        case 2: simulate(fmt::format("{} {} on", random_.pick({"noise", "bursts"}), bus)); break;
        // The line's rules cover a reply that is over within twice the timeout.
        case 3: simulate(fmt::format("delay {} {}ms", device, 200 + random_.below(80))); break;
        case 4: simulate(fmt::format("{} {} on", random_.pick({"silence", "mute"}), device)); break;
        case 5: simulate(fmt::format("{} {}", random_.pick({"unplug", "plug"}), bus)); break;
        case 6:
            simulate(fmt::format("power {} off", device));
            checker_.lost_power(sign, false);
            break;
        case 7:
        case 8:
            simulate(fmt::format(
                "{} {} on", random_.pick({"mute-writes", "mute-flash", "refuse-flash"}), device));
            break;
        default: simulate("power-cycle " + device); checker_.lost_power(sign, false);
    }
}

/// A sign gets one new value for its flash, and does not acknowledge the write or refuses it.
void Trial::fail_flash_writes() {
    const int sign =
        random_.one_in(2) ? any_sign() : model_.plan().displays.at(random_.pick({10, 13})).sign;
    const bool keeps_content = signs.at(sign).kind == Kind::flash_sign;
    if (!model_.plan().drives(sign) || !signs.at(sign).answers() || !model_.display(sign).power ||
        !(keeps_content || signs.at(sign).dims())) {
        return;
    }
    recover_and_check();
    const bool refuses = random_.one_in(2);
    simulate(fmt::format("{} {} on", refuses ? "refuse-flash" : "mute-flash", device_name(sign)));
    checker_.note_fault(sign);
    checker_.allow_flash(sign);
    const int tries_before = checker_.flash_tries(sign);
    if (keeps_content) {
        show_on_top(sign, std::to_string(1000 + random_.below(9000)));
    } else {
        // The sign may have that level already, from a near percentage or from an earlier config.
        const bool is_dim =
            model_.display(sign).brightness == 20 || checker_.has_brightness(sign, 20);
        dim(sign, is_dim ? 80 : 20);
    }
    rig_.run(11s);
    if (restarts_ && random_.one_in(2)) {
        note("kill and start");
        rig_.restart();
        checker_.restarted();
    } else {
        simulate(fmt::format("unplug {}", signs.at(sign).bus));
        rig_.run(100ms);
        simulate(fmt::format("plug {}", signs.at(sign).bus));
        checker_.restarted();
    }
    rig_.run(11s);
    checker_.check_flash_tries(sign, tries_before, refuses);
}

/// The disk is repaired before each stop or kill, so nothing may be lost. `DiskTrial` has the rest.
void Trial::cause_disk_fault() {
    disk_had_fault_ = true;
    if (random_.one_in(2)) {
        note("the disk is read-only");
        rig_.disk_error = "Read-only file system";
    } else {
        note("the state file is removed");
        rig_.replace_state_file();
    }
}

void Trial::repair_disk() {
    if (std::exchange(disk_had_fault_, false)) {
        note("the disk is repaired");
        rig_.disk_error.clear();
        rig_.run(6s);
    }
}

void Trial::clear_faults() {
    note("clear faults");
    rig_.disk_error.clear();
    for (const char* bus : buses) {
        rig_.sim(fmt::format("plug {}", bus));
        rig_.world.line(bus).faults = {};
    }
    for (int sign = 0; sign < sign_count; ++sign) {
        if (installed_.test(sign)) {
            rig_.sim(fmt::format("power {} on", device_name(sign)));
            rig_.world.device(device_name(sign)).faults = {};
        }
    }
}

void Trial::synchronise() {
    note("synchronise");
    rig_.clock.trust_wall(true);
    model_.synchronise();
    checker_.allow_possible();
    rig_.run(1100ms);
}

void Trial::recover_and_check() {
    clear_faults();
    note("recover and check");
    checker_.check_recovered();
    disk_had_fault_ = false;
}

void Trial::outage(int sign) {
    clear_faults();
    simulate(fmt::format("power {} off", device_name(sign)));
    rig_.run(40s);
    simulate(fmt::format("power {} on", device_name(sign)));
    checker_.lost_power(sign, true);
    checker_.note_fault(sign);
    checker_.allow_flash(sign);
}

Plan Trial::changed_plan() {
    Plan plan = model_.plan();
    for (int changes = random_.below(5); changes > 0; --changes) {
        plan.change(random_);
    }
    return plan;
}

void Trial::install_signs(const Plan& plan, const Plan& old, bool free_places_only) {
    for (int sign = 0; sign < sign_count; ++sign) {
        const bool waits =
            free_places_only && signs.at(sign).is_in_place_of(signs.at(old.display_of(sign).sign));
        if (plan.is_installed(sign) && !installed_.test(sign) && !waits) {
            installed_.set(sign);
            simulate("power-cycle " + device_name(sign));
            checker_.installed(sign);
        }
    }
}

void Trial::remove_signs(const Plan& plan, bool taken_places_only) {
    for (int sign = 0; sign < sign_count; ++sign) {
        const bool stays = taken_places_only &&
                           !signs.at(sign).is_in_place_of(signs.at(plan.display_of(sign).sign));
        if (installed_.test(sign) && !plan.is_installed(sign) && !stays) {
            installed_.reset(sign);
            note("{} is removed", device_name(sign));
            rig_.world.device(device_name(sign)).faults = {.powered = false};
        }
    }
}

/// A sign gets no frames that are meant for the sign whose place it takes.
void Trial::reload_with(const Plan& plan) {
    const Plan old = model_.plan();
    note("reload\n{}", plan.yaml());
    remove_signs(plan, true);
    install_signs(plan, old, true);
    model_.adopt(plan);
    checker_.allow_possible();
    checker_.restarted();
    rig_.reload(plan.yaml());
    rig_.run(50ms);
    install_signs(plan, old, false);
}

void Trial::reload() {
    const bool watched = random_.one_in(2);
    if (watched) {
        recover_and_check();
    }
    const auto plan = changed_plan();
    Model old = model_;
    reload_with(plan);
    for (int sign = 0; sign < sign_count && watched; ++sign) {
        if (old.plan().drives(sign) && !plan.drives(sign) && installed_.test(sign)) {
            checker_.check_stop_content(sign, old, Model::Phase::removed);
        }
    }
    remove_signs(plan, false);
}

void Trial::restart() {
    repair_disk();
    const int how = random_.below(3);
    if (how == 0) {
        recover_and_check();
    }
    if (how < 2) {
        note("stop");
        const auto took = rig_.stop();
        if (took > stop_limit) {
            throw Error(Reason::internal, "the stop took {}", describe(took));
        }
    }
    rig_.kill();
    rig_.run(50ms);
    for (int sign = 0; sign < sign_count && how == 0; ++sign) {
        if (model_.plan().drives(sign)) {
            checker_.check_stop_content(sign, model_, Model::Phase::stopped);
        }
    }
    const auto off_for = random_.pick<Duration>({1s, 1s, 40s, 1h});
    const bool reboots = random_.one_in(2);
    const bool trusted = random_.one_in(2);
    if (reboots) {
        model_.boot(rig_.clock.true_time().has_value());
        rig_.reboot(trusted);
    }
    if (reboots && trusted) {
        model_.synchronise();
    }
    // A guidance sign blanks itself in that time.
    for (int sign = 0; sign < sign_count; ++sign) {
        if (signs.at(sign).kind == Kind::guidance && off_for > 1s) {
            checker_.lost_power(sign, false);
        }
    }
    const auto plan = changed_plan();
    note("start after {}, reboot {}, trusted {}\n{}", describe(off_for), reboots, trusted,
         plan.yaml());
    rig_.run(off_for);
    remove_signs(plan, false);
    install_signs(plan, model_.plan(), false);
    if (random_.one_in(5)) {
        note("the disk is read-only");
        rig_.disk_error = "Read-only file system";
        disk_had_fault_ = true;
    }
    model_.adopt(plan);
    checker_.allow_possible();
    checker_.restarted();
    rig_.config = parse_config(plan.yaml());
    rig_.start();
    rig_.run(50ms);
}

}  // namespace signbus::test::invariant
