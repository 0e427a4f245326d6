// The course of a trial, and what the world and the operator do in it.
#include "trial.hpp"

#include <malloc.h>

namespace signbus::test::invariant {
namespace {

constexpr Duration stop_limit = 10s;

std::string story_time(TimePoint time) {
    return fmt::format("{:.3f}", to_seconds(time.time_since_epoch() % 1000h));
}

}  // namespace

Trial::Trial(unsigned seed) : dice_(seed) {
    rig_.disk_time = dice_.below(6) * 1ms;
    for (int address = 0; address < 6; ++address) {
        modbus(bank_unit, fmt::format("06 {:04X} {:04X}", address, 'A' + address));
    }
    add_quirks();
    Plan plan;
    for (int changes = dice_.below(40); changes > 0; --changes) {
        plan.change(dice_);
    }
    model_.adopt(plan);
    judge_.allow_possible();
    judge_.restarted();
    rig_.reload(plan.yaml());
    rig_.run(50ms);
}

void Trial::tell(const std::string& step) {
    steps_.push_back(story_time(now()) + " " + step);
    if (steps_.size() > 400) {
        steps_.pop_front();
    }
}

std::string Trial::story() const {
    auto text = join({steps_.begin(), steps_.end()}, "\n") + "\n";
    for (const auto& [time, frame] :
         std::span(rig_.sent).last(std::min<std::size_t>(rig_.sent.size(), 40))) {
        text += fmt::format("{} sent {}\n", story_time(time), frame);
    }
    return text + model_.plan().yaml();
}

std::size_t Trial::heap_in_use() {
    steps_ = {};
    rig_.sent = {};
    return mallinfo2().uordblks;
}

int Trial::any_sign() {
    const int sign = dice_.below(sign_count);
    return model_.plan().displays.at(sign).present ? sign : dice_.below(2);
}

void Trial::run_round() {
    for (int steps = 1 + dice_.below(25); steps > 0; --steps) {
        act();
        judge_.allow_possible();
        rig_.run(dice_.below(dice_.one_in(5) ? 12'000 : 200) * 1ms);
        std::erase_if(rig_.sent, [&](const auto& one) { return one.time < now() - 10s; });
    }
    calm();
    if (dice_.one_in(3)) {
        note("quiet");
        judge_.check_quiet();
    }
}

void Trial::act() {
    const int sign = any_sign();
    const int roll = dice_.below(100);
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
        {82, [&] { cause_fault(sign); }},
        {86, [&] { synchronise(); }},
        {88, [&] { mend(); }},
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
            if (dice_.one_in(4)) {
                simulate(fmt::format("quirk {} {}", device_name(sign), quirk));
            }
        }
        if (signs.at(sign).kind == Kind::guidance && dice_.one_in(5)) {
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
    // A lane screen can't be read, so it is dimmed again whenever its bus has lost it for a while.
    for (int other = 0; other < sign_count; ++other) {
        if (other == sign || signs.at(other).kind == Kind::kefa) {
            judge_.allow_flash(other);
        }
    }
    switch (dice_.below(10)) {
        case 0: simulate(fmt::format("corrupt {} 0.{}", buses.at(sign % 2), dice_.below(3))); break;
        case 1: simulate(fmt::format("lose {} 0.{}", bus, dice_.below(6))); break;
        case 2: simulate(fmt::format("{} {} on", dice_.pick({"noise", "bursts"}), bus)); break;
        // The line's rules cover a reply that is over within twice the timeout.
        case 3: simulate(fmt::format("delay {} {}ms", device, 200 + dice_.below(80))); break;
        case 4: simulate(fmt::format("{} {} on", dice_.pick({"silence", "mute"}), device)); break;
        case 5: simulate(fmt::format("{} {}", dice_.pick({"unplug", "plug"}), bus)); break;
        case 6:
            simulate(fmt::format("power {} off", device));
            judge_.lost_power(sign, false);
            break;
        default: simulate("power-cycle " + device); judge_.lost_power(sign, false);
    }
}

void Trial::mend() {
    note("mend");
    for (const char* bus : buses) {
        rig_.sim(fmt::format("plug {}", bus));
        rig_.world.line(bus).faults = {};
    }
    for (int sign = 0; sign < sign_count; ++sign) {
        rig_.sim(fmt::format("power {} on", device_name(sign)));
        rig_.world.device(device_name(sign)).faults = {};
    }
}

void Trial::synchronise() {
    note("synchronise");
    rig_.clock.trust_wall(true);
    model_.synchronise();
    judge_.allow_possible();
    rig_.run(1100ms);
}

void Trial::calm() {
    mend();
    note("calm");
    judge_.check_calm();
}

void Trial::outage(int sign) {
    mend();
    simulate(fmt::format("power {} off", device_name(sign)));
    rig_.run(40s);
    simulate(fmt::format("power {} on", device_name(sign)));
    judge_.lost_power(sign, true);
    judge_.allow_flash(sign);
}

Plan Trial::changed_plan() {
    Plan plan = model_.plan();
    for (int changes = dice_.below(5); changes > 0; --changes) {
        plan.change(dice_);
    }
    return plan;
}

void Trial::reload() {
    const bool watched = dice_.one_in(2);
    if (watched) {
        calm();
    }
    const auto plan = changed_plan();
    Model old = model_;
    note("reload\n{}", plan.yaml());
    model_.adopt(plan);
    judge_.allow_possible();
    judge_.restarted();
    rig_.reload(plan.yaml());
    rig_.run(50ms);
    for (int sign = 0; sign < sign_count && watched; ++sign) {
        if (old.plan().displays.at(sign).present && !plan.displays.at(sign).present) {
            judge_.check_left(sign, old, Model::Phase::removed);
        }
    }
}

void Trial::restart() {
    const int how = dice_.below(3);
    if (how == 0) {
        calm();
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
        if (model_.plan().displays.at(sign).present) {
            judge_.check_left(sign, model_, Model::Phase::stopped);
        }
    }
    const auto off_for = dice_.pick<Duration>({1s, 1s, 40s, 1h});
    const bool reboots = dice_.one_in(2);
    const bool trusted = dice_.one_in(2);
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
            judge_.lost_power(sign, false);
        }
    }
    const auto plan = changed_plan();
    note("start after {}, reboot {}, trusted {}\n{}", describe(off_for), reboots, trusted,
         plan.yaml());
    rig_.run(off_for);
    model_.adopt(plan);
    judge_.allow_possible();
    judge_.restarted();
    rig_.config = parse_config(plan.yaml());
    rig_.start();
    rig_.run(50ms);
}

}  // namespace signbus::test::invariant
