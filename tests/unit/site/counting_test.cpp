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
    EXPECT_EQ(zone_z(rig)["problem_code"], "cars_missed")
        << "the five may have come after the count";
}

TEST(Counters, AChangedPointStartsAfreshAndAnUnchangedOneCarriesOn) {
    Rig rig(counting_site());
    rig.count("z", 100);
    rig.sim("add gate in 1");
    rig.reload(counting_site("u16", "timeout: 1s"));
    EXPECT_EQ(free_once(rig, {}), 99);
    EXPECT_EQ(zone_z(rig)["quality"], "good");
    rig.reload(counting_site("u32"));
    EXPECT_EQ(free_once(rig, {}), 99);
    EXPECT_THAT(zone_z(rig)["problem"].text(),
                HasSubstr("gate.in has another value since its port, address or type"));
}

/// The free spaces and the quality, once the simulator's commands have had their effect.
std::string count_once(Rig& rig, const Texts& commands, Duration wait = 2s) {
    const auto free = free_once(rig, commands, wait);
    return fmt::format("{} {}", to_json(free), zone_z(rig)["quality"].text());
}

std::string replaced(std::string text, std::string_view from, std::string_view to) {
    return text.replace(text.find(from), from.size(), to);
}

TEST(Counters, AWholeCountHoldsTheCarsBeforeItAndNoneAfterItsReply) {
    for (const bool by_register : {false, true}) {
        Rig rig(replaced(replaced(counting_site(), "200ms", "1min"), "200ms", "1min"));
        rig.count("z", 150);
        rig.sim("add gate in 5");
        if (by_register) {
            EXPECT_EQ(rig.modbus(255, "06 03E8 0064"), "06 03 E8 00 64");
        } else {
            rig.count("z", 100);
        }
        EXPECT_EQ(count_once(rig, {"add gate in 3"}, 2min), "97 good");
    }
}

TEST(Counters, ACountGivenInAnOutageIsGoodOnlyIfNoCounterHasMoved) {
    for (const bool is_killed : {false, true}) {
        for (const auto& [cars, expected] : {std::pair{0, "100 good"}, {30, "100 uncertain"}}) {
            Rig rig(counting_site());
            free_once(rig, {"silence gate on"}, 10s);
            rig.count("z", 100);
            if (is_killed) {
                rig.restart();
            }
            EXPECT_EQ(
                count_once(rig, {fmt::format("add gate in {}", cars), "silence gate off"}, 6s),
                expected);
            EXPECT_EQ(rig.count("z", 70)["quality"], "good");
        }
    }
}

TEST(Counters, AModuleAtANewAddressIsMarkedOnlyIfItHasCounted) {
    for (const auto& [cars, expected] : {std::pair{0, "100 good"}, {30, "100 uncertain"}}) {
        Rig rig(counting_site());
        free_once(rig, {"add gate in 7"});
        rig.count("z", 100);
        rig.world.device("gate").address = 10;
        free_once(rig, {fmt::format("add gate in {}", cars)}, 10s);
        rig.reload(replaced(counting_site(), "address: 9", "address: 10"));
        EXPECT_EQ(count_once(rig, {}), expected);
    }
}

TEST(Counters, OneThatIsAddedRemovedOrTurnedLeavesADoubtAndARenamedOneNone) {
    const auto* both = "entries: [gate.in], exits: [gate.out]";
    for (const auto& [source, words] :
         {std::pair{"entries: [gate.in]", "gate.out has been removed"},
          {"entries: [gate.in, gate.up], exits: [gate.out]", "gate.up has been added"},
          {"entries: [gate.out], exits: [gate.in]", "changed its direction"}}) {
        Rig rig(counting_site());
        rig.count("z", 100);
        rig.reload(replaced(counting_site(), both, source));
        EXPECT_EQ(count_once(rig, {}), "100 uncertain");
        EXPECT_THAT(zone_z(rig)["problem"].text(), HasSubstr(words));
    }
    Rig rig(counting_site());
    rig.count("z", 100);
    rig.sim("add gate in 2");
    rig.reload(
        replaced(replaced(counting_site(), "name: in", "name: cars"), "gate.in", "gate.cars"));
    EXPECT_EQ(count_once(rig, {}), "98 good");
}

TEST(Counters, TheUptimeMarksARestartOrASwapWhateverTheCounterReads) {
    for (const int value : {20, 25, 170}) {
        for (const auto off_for : {0s, 1s, 7200s}) {
            Rig rig(counting_site("u16", "uptime: up"));
            free_once(rig, {"set gate in 20"}, 1min);
            rig.count("z", 180);
            rig.run(1s);
            if (off_for > 0s) {
                rig.kill();
            }
            rig.run(off_for / 2);
            rig.sim("power-cycle gate");
            rig.sim(fmt::format("set gate in {}", value));
            rig.run(off_for / 2);
            if (off_for > 0s) {
                rig.start();
            }
            EXPECT_THAT(count_once(rig, {}),
                        testing::AnyOf("180 uncertain", value == 25 ? "175 uncertain" : ""))
                << value;
            EXPECT_THAT(zone_z(rig)["problem"].text(), HasSubstr("uptime"));
        }
    }
}

TEST(Counters, AnUptimeThatWrapsIsNoRestart) {
    Rig rig(with_gate("{name: in, register: 0, every: 5s}, {name: up, register: 1, every: 5s}",
                      "uptime: up",
                      "zones: [{name: z, capacity: 200, source: {entries: gate.in}}]"));
    rig.count("z", 100);
    EXPECT_EQ(count_once(rig, {"add gate in 1"}, 19h), "99 good");
    rig.restart();
    EXPECT_EQ(count_once(rig, {}), "99 good");
}

TEST(Counters, AGlitchOfOneReadingNeverReachesTheSign) {
    Rig rig(counting_site());
    free_once(rig, {"set gate in 500"});
    rig.count("z", 100);
    rig.run(1s);
    const auto shown_at = rig.world.device("d1").changed_at;
    for (const int wrong : {0, 499, 537, 65535}) {
        rig.sim(fmt::format("set gate in {}", wrong));
        while (rig.site->device("gate").reading(0).raw() == 500) {
            rig.run(1ms);
        }
        EXPECT_EQ(count_once(rig, {"set gate in 500"}), "100 good") << wrong;
    }
    EXPECT_EQ(rig.world.device("d1").changed_at, shown_at);
}

TEST(Counters, AStepThatIsTakenBackLosesNothingAtTheEndOfTheRange) {
    Rig rig(counting_site());
    free_once(rig, {"set gate in 500"});
    rig.count("z", 1);
    EXPECT_EQ(free_once(rig, {"set gate in 503"}), 0);
    EXPECT_EQ(count_once(rig, {"set gate in 500"}), "1 good");
}

TEST(Counters, TheCarsOfALongStopCountAllOrNone) {
    Rig rig(replaced(counting_site(), "capacity: 200", "capacity: 250"));
    rig.count("z", 100);
    rig.kill();
    rig.sim("add gate in 5300");
    rig.sim("add gate out 5240");
    rig.start();
    EXPECT_EQ(count_once(rig, {}), "100 uncertain");
}

TEST(Counters, APausedProcessCatchesUpOverAWrap) {
    Rig rig(counting_site());
    free_once(rig, {"set gate in 65500"});
    rig.count("z", 100);
    rig.sim("add gate in 55");
    rig.clock.hang(1min);
    EXPECT_EQ(count_once(rig, {}), "45 good");
}

TEST(Counters, AFullZoneWhoseCountersAreReadInTheWrongOrderStaysExact) {
    Rig rig(with_gate(
        "{name: in, register: 0, every: 200ms}, {name: out, register: 500, every: 5s}", "",
        "zones: [{name: z, capacity: 9, source: {entries: gate.in, exits: gate.out}}]"));
    rig.count("z", 0);
    EXPECT_EQ(count_once(rig, {"add gate out 1", "add gate in 1"}, 20s), "0 good");
    EXPECT_EQ(count_once(rig, {"add gate in 3"}, 20s), "0 uncertain");
    EXPECT_EQ(count_once(rig, {"add gate out 4"}, 20s), "4 uncertain");
}

TEST(Counters, AClientsWriteToOneIsNoCars) {
    Rig rig(counting_site());
    rig.count("z", 100);
    rig.modbus(9, "06 0000 001E");
    rig.run(1ms);  // The doubt is saved before the counter is read again.
    rig.restart();
    EXPECT_THAT(count_once(rig, {}), testing::EndsWith("uncertain"));
}

TEST(Counters, AnotherPortMayLeadToAnotherModule) {
    Rig rig(counting_site());
    rig.count("z", 100);
    rig.sim("add gate in 17");
    rig.kill();
    rig.config = parse_config(replaced(counting_site(), "/dev/none", "/dev/other"));
    rig.start();
    EXPECT_EQ(count_once(rig, {}), "100 uncertain");
}

TEST(Counters, AnUptimeThatLeapsAheadOrIsRefusedIsAnotherModules) {
    // A small leap shows only once the gateway has seen that the uptime is in seconds.
    for (const auto& [swap, watched] : {std::pair{"set gate up 300", 10s},
                                        {"set gate up 30000", 1s},
                                        {"hole gate holding 100", 10s}}) {
        Rig rig(counting_site("u16", "uptime: up"), watched);
        rig.count("z", 100);
        rig.kill();
        rig.sim(swap);
        rig.start();
        EXPECT_EQ(count_once(rig, {"add gate in 30"}, 5s), "100 uncertain") << swap;
    }
}

TEST(Counters, CarsThatWereTakenBackBeforeAWholeCountDoNotReturnUnmarked) {
    Rig rig(counting_site());
    free_once(rig, {"set gate in 500"});
    rig.count("z", 100);
    free_once(rig, {"set gate in 504"});
    free_once(rig, {"set gate in 500"});
    rig.count("z", 96);
    EXPECT_THAT(count_once(rig, {"set gate in 504"}), testing::EndsWith("uncertain"));
}

TEST(Counters, ACountWithAnAgeIsExactOrMarked) {
    const auto* aged = R"("free": 60, "age": 3)";
    Rig rig(counting_site());
    free_once(rig, {"add gate in 3"});
    EXPECT_EQ(rig.zone("z", aged)["quality"], "uncertain");
    rig.count("z", 100);
    rig.run(1min);
    rig.sim("add gate in 2");
    rig.zone("z", aged);
    EXPECT_EQ(count_once(rig, {}, 1min), "58 good");
    free_once(rig, {"add gate in 3"});
    EXPECT_EQ(rig.zone("z", aged)["outdated"], true);
    EXPECT_EQ(count_once(rig, {}), "55 uncertain");
}

TEST(Counters, AZoneThatWasOutOfTheConfigIsMarked) {
    Rig rig(counting_site());
    rig.count("z", 100);
    rig.reload(with_gate("{name: in, register: 0}"));
    rig.reload(counting_site());
    EXPECT_EQ(count_once(rig, {}), "100 uncertain");
}

TEST(ZoneReset, ThatComesLateDoesNotSwallowCarsUnmarked) {
    set_time_zone("UTC");
    Rig rig(counting_site("u16", "", R"(reset: {at: "12:01"})"));
    rig.count("z", 100);
    rig.kill();
    rig.run(90s);
    rig.sim("add gate in 4");
    rig.start();
    EXPECT_EQ(count_once(rig, {}), "200 uncertain");
}

TEST(Counters, OfEveryTypeWrapAtTheirOwnTop) {
    for (const auto& [type, near_top] :
         {std::pair{"bcd", 9998}, {"bcd32", 99'999'998}, {"u64", -2}, {"i64", -2}}) {
        Rig rig(with_gate(fmt::format("{{name: in, register: 0, type: {}}}", type), "",
                          "zones: [{name: z, capacity: 200, source: {entries: gate.in}}]"));
        free_once(rig, {fmt::format("set gate in {}", near_top)});
        rig.count("z", 100);
        rig.restart();
        EXPECT_EQ(count_once(rig, {"set gate in 3"}), "95 good") << type;
    }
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

TEST(ZoneReset, IsNotSkippedOrRepeatedByAReloadOrARestartAtItsTime) {
    set_time_zone("UTC");
    const auto yaml = counting_site("u16", "", R"(reset: {at: "12:01"})");
    for (const bool restarts : {false, true}) {
        Rig rig(yaml, 2500ms);
        rig.reload(yaml);  // The gateway now looks at the clock in the middle of each second.
        rig.count("z", 100);
        rig.run(std::chrono::ceil<std::chrono::minutes>(rig.clock.wall()) + 50ms -
                rig.clock.wall());
        for (const auto* expected : {"200 good", "199 good"}) {
            if (restarts) {
                rig.restart();
            } else {
                rig.reload(yaml);
            }
            EXPECT_EQ(count_once(rig, {}), expected);
            free_once(rig, {"add gate in 1"});
        }
    }
}

TEST(CountSource, FarOutOfRangeIsNeverGood) {
    Rig rig(sourced("{name: n, register: 0}", "free: gate.n"));
    EXPECT_EQ(count_once(rig, {"set gate n 65535"}), "4 uncertain");
    EXPECT_THAT(zone_z(rig)["problem"].text(),
                AllOf(HasSubstr("gate.n"), HasSubstr("\"unknown\"")));
    EXPECT_EQ(count_once(rig, {"set gate n 3"}), "3 good");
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
        EXPECT_EQ(zone_z(rig)["quality"], partly.is_null() ? "bad" : "uncertain");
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
