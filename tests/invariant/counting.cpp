#include "counting.hpp"

#include "signbus/base/json.hpp"

namespace signbus::test::invariant {
namespace {

constexpr int level_capacity = 500;

struct Lane {
    const char* module;
    const char* point;
    /// What a car in it does to the free spaces of each level.
    std::array<int, 2> change;
};

constexpr std::array<Lane, 4> lanes{{{"street", "in", {-1, 0}},
                                     {"street", "out", {1, 0}},
                                     {"ramp-loops", "up", {1, -1}},
                                     {"ramp-loops", "down", {-1, 1}}}};

}  // namespace

CountingTrial::CountingTrial(unsigned seed) : random_(seed) {
    rig_.disk_time = random_.below(40) * 1ms;
    give_counts();
}

std::string CountingTrial::yaml() const {
    const auto point = [&](const char* name, int first) {
        return fmt::format(
            "{{name: {}, table: input, register: {}, type: {}, word_order: {}, every: 500ms}}",
            name, first, type_, word_order_);
    };
    return one_bus({zhongsheng + ", zone: low", miaoxin + ", zone: top"},
                   fmt::format("retries: {}", retries_),
                   fmt::format(R"(devices:
  - {{name: street, bus: ramp, driver: modbus, address: 8, points: [{0}, {1}]}}
  - {{name: ramp-loops, bus: ramp, driver: modbus, address: 9, points: [{2}, {3}]}}
zones:
  - {{name: low, capacity: {4}, source: {{entries: [street.in, ramp-loops.down], exits: [street.out, ramp-loops.up]}}}}
  - {{name: top, capacity: {4}, source: {{entries: [ramp-loops.up], exits: [ramp-loops.down]}}}})",
                               point("in", 60), point("out", 62), point("up", 0), point("down", 90),
                               level_capacity));
}

void CountingTrial::simulate(const std::string& command) {
    history_ += command + "\n";
    rig_.sim(command);
}

void CountingTrial::run_round() {
    const std::array<void (CountingTrial::*)(), 8> actions{&CountingTrial::drive_car,
                                                           &CountingTrial::drive_car,
                                                           &CountingTrial::drive_car,
                                                           &CountingTrial::drive_car,
                                                           &CountingTrial::kill,
                                                           &CountingTrial::cause_fault,
                                                           &CountingTrial::move_counter_near_wrap,
                                                           &CountingTrial::restart_module};
    for (int steps = 1 + random_.below(20); steps > 0; --steps) {
        (this->*actions.at(random_.below(random_.one_in(4) ? 8 : 6)))();
        rig_.run(random_.below(random_.one_in(6) ? 8000 : 600) * 1ms);
    }
    recover_and_check();
}

void CountingTrial::drive_car() {
    const Lane& lane = lanes.at(random_.below(4));
    const int cars = 1 + random_.below(3);
    const auto value = [&] {
        const auto text = rig_.shown(lane.module);
        const auto at = text.find(fmt::format("{} ", lane.point));
        return std::stod(text.substr(at + std::string_view(lane.point).size()));
    };
    if (cars_ + cars > 40) {
        return;
    }
    // A wrap that ends at exactly 0 may be taken for a restart, as the docs say.
    for (int car = 0; car < cars || value() == 0; ++car) {
        simulate(fmt::format("add {} {} 1", lane.module, lane.point));
        ++cars_;
        free_ = {free_[0] + lane.change[0], free_[1] + lane.change[1]};
    }
}

void CountingTrial::move_counter_near_wrap() {
    recover_and_check();
    const Lane& lane = lanes.at(random_.below(4));
    simulate(fmt::format("set {} {} {}", lane.module, lane.point, -1 - random_.below(6)));
    rig_.run(2s);
    give_counts();
}

/// The gateway may be running or off. The module keeps nothing, and no car passes while it is off.
void CountingTrial::restart_module() {
    recover_and_check();
    const bool watched = random_.one_in(2);
    const char* module = lanes.at(random_.below(4)).module;
    if (!watched) {
        rig_.kill();
    }
    simulate(fmt::format("power {} off", module));
    rig_.run(10s);
    simulate(fmt::format("power {} on", module));
    if (!watched) {
        rig_.start();
    }
    recover_and_check();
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
    rig_.run(random_.pick<Duration>({100ms, 5s, 1h}));
    if (random_.one_in(2)) {
        rig_.reboot(random_.one_in(2));
    }
    rig_.start();
}

void CountingTrial::cause_fault() {
    const char* module = lanes.at(random_.below(4)).module;
    switch (random_.below(5)) {
        case 0: simulate(fmt::format("corrupt ramp 0.{}", random_.below(4))); break;
        case 1: simulate(fmt::format("silence {} {}", module, random_.pick({"on", "off"}))); break;
        case 2: simulate(fmt::format("delay {} {}ms", module, 200 + random_.below(80))); break;
        case 3: simulate(fmt::format("{} ramp", random_.pick({"unplug", "plug"}))); break;
        default:
            retries_ = random_.below(3);
            history_ += "reload\n";
            rig_.reload(yaml());
    }
}

void CountingTrial::give_counts() {
    free_ = {200 + random_.below(100), 200 + random_.below(100)};
    history_ += fmt::format("counts {} {}\n", free_[0], free_[1]);
    rig_.count("low", free_[0]);
    rig_.count("top", free_[1]);
}

void CountingTrial::recover_and_check() {
    history_ += "recover and check\n";
    rig_.sim("plug ramp");
    rig_.world.line("ramp").faults = {};
    for (const auto& [name, device] : rig_.world.devices()) {
        device->faults = {};
    }
    rig_.run(20s);
    rig_.sent.clear();
    cars_ = 0;
    for (const int level : {0, 1}) {
        if (const auto shown = rig_.shown(device_name(level));
            shown != std::to_string(free_.at(level))) {
            throw Error(Reason::internal, "level {} shows {}, and has {} free: {} {}", level,
                        quote(shown), free_.at(level), to_json(rig_.call("zone.list")),
                        to_json(rig_.call("device.list")));
        }
    }
}

}  // namespace signbus::test::invariant
