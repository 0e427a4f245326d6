#include "counting.hpp"

namespace signbus::test::invariant {
namespace {

constexpr int level_capacity = 500;

struct Lane {
    int module;
    const char* point;
    /// What a car in it does to the free spaces of each level.
    std::array<int, 2> change;
};

constexpr std::array<Lane, 4> lanes{
    {{0, "in", {-1, 0}}, {0, "out", {1, 0}}, {1, "up", {1, -1}}, {1, "down", {-1, 1}}}};

}  // namespace

CountingTrial::CountingTrial(unsigned seed, Events events) : random_(seed), events_(events) {
    rig_.disk_time = random_.below(40) * 1ms;
    for (auto& module : modules_) {
        module.started = rig_.clock.now() - 1h;
        if (module.has_uptime) {
            simulate(fmt::format("set {} age 3600", module.name));
        }
    }
    set_up_counters();
}

std::string CountingTrial::zone_name(int level) const {
    if (level == 0) {
        return "low";
    }
    return top_is_renamed_ ? "roof" : "top";
}

std::int64_t CountingTrial::range() const {
    const std::string_view type = type_;
    if (type == "bcd32") {
        return 100'000'000;
    }
    return std::int64_t{1} << (type == "u16" ? 16U : 32U);
}

std::string CountingTrial::yaml() const {
    const auto point = [&](const char* name, int first) {
        return fmt::format(
            "{{name: {}, table: input, register: {}, type: {}, word_order: {}, every: {}}}", name,
            first, type_, word_order_, period_);
    };
    const auto device = [&](const Module& module, const std::string& points) {
        return fmt::format("{{name: {}{}, bus: ramp, driver: modbus, address: {}, points: [{}{}}}",
                           module.name, module.suffix, module.configured_address, points,
                           module.has_uptime
                               ? ", {name: age, register: 200, type: u32, every: 5s}], uptime: age"
                               : "]");
    };
    return one_bus(
        {zhongsheng + ", zone: low", miaoxin + ", zone: " + zone_name(1)},
        fmt::format("retries: {}", retries_),
        fmt::format(R"(devices:
  - {0}
  - {1}
zones:
  - {{name: low, capacity: {2}, {6}source: {{entries: [street{3}.in, ramp-loops{4}.down], exits: [street{3}.out, ramp-loops{4}.up]}}}}
  - {{name: {5}, capacity: {2}, source: {{entries: [ramp-loops{4}.up], exits: [ramp-loops{4}.down]}}}}
  - {{name: all, sum: [low, {5}]}})",
                    device(modules_[0], point("in", 60) + ", " + point("out", 62)),
                    device(modules_[1], point("up", 0) + ", " + point("down", 90)), level_capacity,
                    modules_[0].suffix, modules_[1].suffix, zone_name(1), reset_));
}

void CountingTrial::simulate(const std::string& command) {
    history_ += command + "\n";
    rig_.sim(command);
}

void CountingTrial::write_counter(int lane) {
    const Counter& counter = counters_.at(lane);
    simulate(fmt::format("set {} {} {}", modules_.at(lanes.at(lane).module).name,
                         lanes.at(lane).point, counter.glitch.value_or(counter.value)));
}

void CountingTrial::reload() {
    history_ += "reload\n";
    rig_.reload(yaml());
}

void CountingTrial::run_round() {
    using Self = CountingTrial;
    constexpr std::array ordinary{&Self::drive_car,     &Self::drive_car, &Self::drive_car,
                                  &Self::drive_car,     &Self::kill,      &Self::cause_outage,
                                  &Self::change_setting};
    constexpr std::array troubles{
        &Self::correct_count,    &Self::correct_count, &Self::reset_at_next_minute,
        &Self::glitch,           &Self::glitch,        &Self::restart_or_swap_module,
        &Self::readdress_module, &Self::rename,        &Self::stall};
    if (events_ == Events::troubles && random_.one_in(4)) {
        set_up_counters();
    }
    for (int steps = 1 + random_.below(20); steps > 0; --steps) {
        const bool is_trouble = events_ == Events::troubles && random_.one_in(4);
        (this->*(is_trouble ? troubles.at(random_.below(troubles.size()))
                            : ordinary.at(random_.below(ordinary.size()))))();
        const auto pause = random_.below(random_.one_in(6) ? 8000 : 600) * 1ms;
        history_ += fmt::format("wait {} ms\n", pause.count());
        rig_.run(pause);
    }
    recover_and_check();
}

/// An installer gives each counter a value, some just below the top, and then counts the spaces.
void CountingTrial::set_up_counters() {
    for (int lane = 0; lane < 4; ++lane) {
        counters_.at(lane).value = random_.one_in(events_ == Events::ordinary ? 2 : 4)
                                       ? range() - 1 - random_.below(30)
                                       : 300 + random_.below(20'000);
        write_counter(lane);
    }
    rig_.run(15s);
    for (const int index : {0, 1}) {
        modules_.at(index).restart_shows =
            std::max(counters_.at(index * 2).value, counters_.at((index * 2) + 1).value) < 30'000;
        give_count(index);
    }
}

void CountingTrial::drive_car() {
    const int lane = random_.below(4);
    Counter& counter = counters_.at(lane);
    int cars = 1 + random_.below(random_.one_in(8) ? 12 : 3);
    // A wrap that ends at exactly 0 may be taken for a restart, as the manual says.
    cars += (counter.value + cars) % range() == 0 ? 1 : 0;
    // A counter that reads too high leaves no evidence once the cars have caught up with it.
    const bool catches_up =
        counter.glitch > counter.value && counter.glitch <= counter.value + cars;
    if (cars_ + cars > 40 || catches_up) {
        return;
    }
    counter.value = (counter.value + cars) % range();
    cars_ += cars;
    free_ = {free_[0] + (lanes.at(lane).change[0] * cars),
             free_[1] + (lanes.at(lane).change[1] * cars)};
    write_counter(lane);
}

void CountingTrial::kill() {
    const bool cleanly = random_.one_in(4);
    history_ += cleanly ? "stop\n" : "kill\n";
    if (cleanly) {
        rig_.stop();
    }
    rig_.kill();
    for (int cars = random_.below(4); cars > 0; --cars) {
        drive_car();
    }
    if (events_ == Events::troubles && random_.one_in(6)) {
        restart_or_swap_module();
    }
    const auto off_for = random_.pick<Duration>({100ms, 5s, 1h});
    rig_.run(off_for);
    // Without a clock, nothing shows that an uptime is too low for the time that has passed.
    if (random_.one_in(2) && (!has_restarted_module_ || !has_lost_clock_)) {
        const bool is_trusted = has_restarted_module_ || random_.one_in(2);
        has_lost_clock_ |= !is_trusted;
        has_unchecked_boot_ |= has_lost_clock_;
        history_ += is_trusted ? "reboot\n" : "reboot with no clock\n";
        rig_.reboot(is_trusted);
    }
    history_ += fmt::format("start after {} ms\n", off_for / 1ms);
    rig_.start();
}

void CountingTrial::cause_outage() {
    const auto& module = modules_.at(random_.below(2)).name;
    switch (random_.below(4)) {
        case 0: simulate(fmt::format("corrupt ramp 0.{}", random_.below(4))); break;
        case 1: simulate(fmt::format("silence {} {}", module, random_.pick({"on", "off"}))); break;
        case 2: simulate(fmt::format("delay {} {}ms", module, 200 + random_.below(80))); break;
        default: simulate(fmt::format("{} ramp", random_.pick({"unplug", "plug"})));
    }
}

void CountingTrial::change_setting() {
    retries_ = random_.below(3);
    period_ = random_.one_in(2) ? period_ : random_.pick({"300ms", "500ms", "2s"});
    reload();
}

void CountingTrial::end_small_glitches() {
    for (int lane = 0; lane < 4; ++lane) {
        auto& counter = counters_.at(lane);
        if (counter.glitch && *counter.glitch <= counter.value &&
            counter.value - *counter.glitch <= 60) {
            counter.glitch.reset();
            write_counter(lane);
        }
    }
}

void CountingTrial::give_count(int level) {
    history_ += fmt::format("count {} {}\n", zone_name(level), free_.at(level));
    rig_.count(zone_name(level), free_.at(level));
}

void CountingTrial::correct_count() {
    end_small_glitches();
    give_count(random_.below(2));
}

/// The reset gives the true count, since no car passes until it is over.
void CountingTrial::reset_at_next_minute() {
    if (!rig_.clock.true_time()) {
        return;
    }
    end_small_glitches();
    const auto due = std::chrono::ceil<std::chrono::minutes>(rig_.clock.wall() + 5s);
    reset_ = fmt::format("reset: {{at: '{}', occupied: {}}}, ", iso_time(due).substr(11, 5),
                         level_capacity - free_[0]);
    const auto last_reset = [&] { return rig_.site->zones().at("low").record().reset_minute; };
    const auto before = last_reset();
    reload();
    rig_.run(due - rig_.clock.wall() + 50ms);
    if (random_.one_in(2)) {
        reload();
    } else if (random_.one_in(2)) {
        rig_.restart();
    }
    rig_.run(4s);
    if (last_reset() == before) {
        throw Error(Reason::internal, "the reset at {} was skipped", iso_time(due));
    }
    reset_.clear();
    reload();
}

void CountingTrial::glitch() {
    const int lane = random_.below(4);
    Counter& counter = counters_.at(lane);
    if (counter.glitch) {
        return;
    }
    const auto value = counter.value;
    const auto wrong = random_.pick<std::int64_t>(
        {0, range() - 1, value - 1, value - 3, value + 2, value + 37, value + 300, value + 20'000});
    // Near the top or near 0, a wrong reading can be a wrap that cars have really made.
    if (value < 100 || value > range() - 1000 || wrong >= range()) {
        return;
    }
    counter.glitch = wrong;
    write_counter(lane);
    if (!random_.one_in(3)) {
        rig_.run(random_.pick<Duration>({300ms, 1s, 3s, 20s}));
        counter.glitch.reset();
        write_counter(lane);
    }
}

/// The module misses some cars while it is off. A module that is swapped comes with other values.
void CountingTrial::restart_or_swap_module() {
    const int index = random_.below(2);
    Module& module = modules_.at(index);
    const bool is_swapped = random_.one_in(2);
    const bool has_glitch = counters_.at(index * 2).glitch || counters_.at((index * 2) + 1).glitch;
    const bool uptime_shows =
        module.has_uptime && !has_unchecked_boot_ && rig_.clock.now() - module.started > 5min;
    if (!uptime_shows && (!module.restart_shows || is_swapped || has_glitch)) {
        return;
    }
    simulate(fmt::format("power {} off", module.name));
    drive_car();
    rig_.run(random_.pick<Duration>({50ms, 10s}));
    simulate(fmt::format("power {} on", module.name));
    module.started = rig_.clock.now();
    module.restart_shows = false;
    has_restarted_module_ = true;
    for (const int lane : {index * 2, (index * 2) + 1}) {
        auto& counter = counters_.at(lane);
        counter = {is_swapped ? (counter.value + random_.pick({0, 2, 30, 150, 9000})) % range()
                              : random_.below(3)};
        write_counter(lane);
    }
}

void CountingTrial::readdress_module() {
    const int index = random_.below(2);
    Module& module = modules_.at(index);
    int& address = rig_.world.device(module.name).address;
    if (address == module.configured_address) {
        address = address < 20 ? address + 20 : address - 20;
        history_ += fmt::format("{} gets the address {}\n", module.name, address);
    } else {
        module.configured_address = address;
        reload();
    }
}

void CountingTrial::rename() {
    if (random_.one_in(3)) {
        top_is_renamed_ = !top_is_renamed_;
        reload();
        end_small_glitches();
        give_count(1);
    } else {
        auto& suffix = modules_.at(random_.below(2)).suffix;
        suffix = suffix.empty() ? "-2" : "";
        reload();
    }
}

void CountingTrial::stall() {
    simulate(fmt::format("stall ramp {}ms {}", 300 + random_.below(8000),
                         random_.pick({"", "replies"})));
}

void CountingTrial::recover_and_check() {
    history_ += "recover and check\n";
    rig_.sim("plug ramp");
    rig_.world.line("ramp").faults = {};
    for (const auto& [name, device] : rig_.world.devices()) {
        device->faults = {};
    }
    for (int lane = 0; lane < 4; ++lane) {
        if (std::exchange(counters_.at(lane).glitch, std::nullopt)) {
            write_counter(lane);
        }
    }
    for (auto& module : modules_) {
        if (const int address = rig_.world.device(module.name).address;
            address != module.configured_address) {
            module.configured_address = address;
            reload();
        }
    }
    rig_.run(25s);
    rig_.sent.clear();
    cars_ = 0;
    has_restarted_module_ = has_unchecked_boot_ = false;
    check_true_or_marked(rig_, "all", free_[0] + free_[1], level_capacity * 2, events_);
    for (const int level : {0, 1}) {
        // Once the troubles are over, a whole count must end every doubt.
        if (!check_true_or_marked(rig_, zone_name(level), free_.at(level), level_capacity,
                                  events_)) {
            give_count(level);
            rig_.run(3s);
            check_true_or_marked(rig_, zone_name(level), free_.at(level), level_capacity,
                                 Events::ordinary);
        }
        if (const auto shown = rig_.shown(device_name(level));
            shown != std::to_string(free_.at(level))) {
            throw Error(Reason::internal, "level {} shows {}, and has {} free", level, quote(shown),
                        free_.at(level));
        }
    }
}

}  // namespace signbus::test::invariant
