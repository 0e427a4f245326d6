// Zones that take their counts from points.
#include "support/polling.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

std::string counting_site(std::string_view type = "u16", std::string_view device_keys = "",
                          std::string_view zone_keys = "") {
    return with_gate(
        fmt::format("{{name: in, register: 0, type: {0}, every: 200ms}}, {{name: out, register: 2, "
                    "type: {0}, every: 200ms}}, {{name: up, register: 100, type: u32}}",
                    type),
        device_keys,
        fmt::format("zones: [{{name: z, capacity: 200, slot: 0, source: {{entries: [gate.in], "
                    "exits: [gate.out]}}, {}}}]",
                    zone_keys),
        {zhongsheng + ", zone: z"});
}

std::string sourced(std::string_view points, std::string_view source) {
    return with_gate(points, "",
                     fmt::format("zones: [{{name: z, capacity: 4, source: {{{}}}}}]", source));
}

Value zone_z(Rig& rig) { return rig.call("zone.get", R"({"zone": "z"})"); }

/// The free spaces, once the simulator's commands have had their effect.
Value free_once(Rig& rig, const Texts& commands, Duration wait = 2s) {
    for (const auto& command : commands) {
        rig.sim(command);
    }
    rig.run(wait);
    return zone_z(rig)["free"];
}

}  // namespace

TEST(Counters, NeedAStartAndThenBringEachCarToTheSignInTime) {
    Rig rig(counting_site());
    EXPECT_EQ(free_once(rig, {"add gate in 500"}), Value());
    EXPECT_THAT(zone_z(rig)["problem"].text(), HasSubstr("zone.set"));
    EXPECT_EQ(rig.count("z", 100)["free"], 100);
    for (int car = 1; car <= 30; ++car) {
        rig.run(137ms);
        rig.sim("add gate in 1");
        EXPECT_LT(rig.time_until_shown("d1", std::to_string(100 - car)), 200ms + (one_write * 3));
    }
    EXPECT_EQ(free_once(rig, {"add gate out 5"}, 10min), 75);
    EXPECT_EQ(zone_z(rig)["problem"], Value());
}

TEST(Counters, OneRampIsOneLevelsExitAndTheNextOnesEntry) {
    Rig rig(with_gate("{name: a, register: 0}, {name: b, register: 1}, {name: ramp, register: 2}",
                      "", R"(zones:
  - {name: z, capacity: 50, source: {entries: [gate.a, gate.b], exits: [gate.ramp]}}
  - {name: top, capacity: 50, source: {entries: [gate.ramp]}}
  - {name: all, sum: [z, top]})"));
    rig.count("z", 40);
    rig.count("top", 40);
    EXPECT_EQ(free_once(rig, {"add gate a 3", "add gate b 4", "add gate ramp 2"}), 35);
    EXPECT_EQ(rig.site->zones().at("all").free(), 73);
}

TEST(Counters, AWrapIsCarsAndARestartIsNot) {
    for (const auto& [type, top] :
         {std::pair{"u16", 0x1'0000LL}, {"i16", 0x1'0000LL}, {"u32", 0x1'0000'0000LL}}) {
        for (const auto& [from, to, cars] :
             std::vector<std::tuple<long long, long long, int>>{{top - 3, 4, 7},
                                                                {top - 1, 0, 1},
                                                                {top - 30, 0, 0},
                                                                {top - 500, 2, 0},
                                                                {1000, 0, 0},
                                                                {1000, 997, 0},
                                                                {0, 30'000, 0},
                                                                {32'760, 32'770, 10}}) {
            Rig rig(counting_site(type));
            free_once(rig, {fmt::format("set gate in {}", from)});
            rig.count("z", 100);
            EXPECT_EQ(free_once(rig, {fmt::format("set gate in {}", to)}), 100 - cars)
                << type << from;
            EXPECT_EQ(zone_z(rig)["problem"].is_null(), cars > 0);
            EXPECT_EQ(free_once(rig, {"add gate in 2"}), 98 - cars);
            EXPECT_EQ(rig.count("z", 50)["problem"], Value());
        }
    }
}

TEST(Counters, AModuleThatComesBackWithItsOldCountBringsNoCars) {
    Rig rig(counting_site());
    free_once(rig, {"set gate in 150"});
    rig.count("z", 180);
    free_once(rig, {"power-cycle gate"});
    EXPECT_EQ(free_once(rig, {"set gate in 150"}), 180);
}

TEST(Counters, TheUptimeTellsARestartFromNearTheTop) {
    Rig rig(counting_site("u16", "uptime: up"));
    free_once(rig, {"set gate in 65533"}, 1min);
    rig.count("z", 100);
    EXPECT_EQ(free_once(rig, {"power-cycle gate", "set gate in 2"}), 100);
    free_once(rig, {"set gate out 65533"}, 1min);
    EXPECT_EQ(free_once(rig, {"set gate out 2"}), 105);
}

TEST(Counters, EachCarCountsOnceAcrossKillsAndThoseMeanwhileAreCaughtUp) {
    Rig rig(counting_site());
    rig.disk_time = 30ms;
    rig.count("z", 150);
    for (int car = 1; car <= 25; ++car) {
        rig.sim("add gate in 1");
        rig.run(car * 11ms);
        rig.restart();
    }
    EXPECT_EQ(free_once(rig, {}), 125);
    rig.stop();
    EXPECT_EQ(rig.shown("d1"), "----");
    rig.sim("add gate in 700");
    rig.sim("add gate out 690");
    rig.run(5h);
    rig.reboot(false);
    rig.start();
    EXPECT_LT(rig.time_until_shown("d1", "115"), 1s);
}

TEST(Counters, WhileOneIsLostTheZoneIsUnknownAndNoCarCountsTwice) {
    Rig rig(counting_site());
    rig.count("z", 100);
    EXPECT_EQ(free_once(rig, {"silence gate on", "add gate in 5"}, 10s), Value());
    EXPECT_THAT(zone_z(rig)["problem"].text(), HasSubstr("gate.in can't be read"));
    EXPECT_EQ(rig.shown("d1"), "----");
    EXPECT_EQ(free_once(rig, {"silence gate off"}, 6s), 95);
    free_once(rig, {"silence gate on", "add gate in 5"}, 10s);
    rig.count("z", 90);
    EXPECT_EQ(free_once(rig, {"silence gate off"}, 6s), 90);
}

TEST(Counters, AChangedPointStartsAfreshAndAnUnchangedOneCarriesOn) {
    Rig rig(counting_site());
    rig.count("z", 100);
    rig.sim("add gate in 1");
    rig.reload(counting_site("u16", "timeout: 1s"));
    EXPECT_EQ(free_once(rig, {}), 99);
    rig.reload(counting_site("u32"));
    EXPECT_EQ(free_once(rig, {}), 99);
    EXPECT_EQ(zone_z(rig)["problem"], Value());
}

TEST(Counters, QuietOnesWriteNothingToTheDisk) {
    Rig rig(counting_site("u16", "uptime: up"));
    rig.count("z", 100);
    rig.run(1s);
    const int writes = rig.disk_writes;
    rig.run(1h);
    EXPECT_EQ(rig.disk_writes, writes);
}

TEST(ZoneReset, ComesOnceADayAtItsHour) {
    set_time_zone("UTC");  // the clock starts at noon
    Rig rig(counting_site("u16", "", R"(reset: {at: "12:30", occupied: 3})"));
    rig.count("z", 100);
    EXPECT_EQ(free_once(rig, {}, 29min), 100);
    EXPECT_EQ(free_once(rig, {}, 70s), 197);
    free_once(rig, {"add gate in 1"});
    rig.restart();
    EXPECT_EQ(free_once(rig, {}, 5min), 196);
}

TEST(CountSource, IsTheCountAndNoClientCanGiveAnother) {
    Rig rig(sourced("{name: n, register: 0}", "occupied: gate.n"));
    EXPECT_EQ(free_once(rig, {"set gate n 3"}), 1);
    EXPECT_THAT(rig.count("z", 2)["message"].text(), HasSubstr("takes its count from gate.n"));
    EXPECT_EQ(rig.zone("z", R"("mode": "closed")")["state"], "closed");
    EXPECT_EQ(free_once(rig, {"power gate off"}, 3s), Value());
}

TEST(Bays, AreBitsAndThoseThatAreLostFollowTheRule) {
    const auto* points =
        "{name: a, table: discrete, register: 0, count: 3}, {name: b, register: 7, bit: 2}";
    for (const auto& [keys, whole, partly] :
         std::vector<std::tuple<const char*, Value, Value>>{{"", 3, 2},
                                                            {"lost_bays: free", 3, 3},
                                                            {"lost_bays: unknown", 3, {}},
                                                            {"inverted: true", 1, 1}}) {
        Rig rig(sourced(points, fmt::format("bays: [gate.a, gate.b], {}", keys)));
        EXPECT_EQ(free_once(rig, {"set gate a 0 1 0"}), whole) << keys;
        EXPECT_EQ(free_once(rig, {"hole gate holding 7"}), partly) << keys;
        EXPECT_THAT(zone_z(rig)["problem"].text(), HasSubstr("gate.b can't be read"));
        EXPECT_EQ(free_once(rig, {"power gate off"}, 10s), Value());
    }
}

TEST(Bays, ADistanceMustHoldBeforeItCounts) {
    Rig rig(sourced("{name: mm, register: 0, count: 4, every: 200ms}",
                    "bays: gate.mm, threshold: 1500, hold: 5s"));
    EXPECT_EQ(free_once(rig, {"set gate mm 2400 2400 900 2400"}), 3);
    EXPECT_EQ(free_once(rig, {"set gate mm 700"}, 4s), 3);
    EXPECT_EQ(free_once(rig, {"set gate mm 2400"}, 4s), 3);
    EXPECT_EQ(free_once(rig, {"set gate mm 700"}, 4s), 3);
    EXPECT_EQ(free_once(rig, {}), 2);
    EXPECT_EQ(free_once(rig, {"set gate mm 700 0"}), 1);
    EXPECT_THAT(zone_z(rig)["problem"].text(), HasSubstr("gives no distance"));
}

}  // namespace signbus::test
