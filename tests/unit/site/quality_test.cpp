// The quality of zones, and how it travels through sums.
#include "support/polling.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

std::string garage(std::string_view a_keys = "", std::string_view sum_keys = "") {
    return one_bus({zhongsheng + ", zone: a", zhongsheng + ", zone: all"}, "",
                   fmt::format(R"(zones:
  - {{name: a, capacity: 100, slot: 0, stale_after: 1min, {}}}
  - {{name: b, capacity: 50}}
  - {{name: all, sum: [a, b], {}}}
  - {{name: city, sum: [all]}})",
                               a_keys, sum_keys));
}

/// The quality, and the problem's code if there is one.
std::string quality_of(Rig& rig, std::string_view name) {
    const auto zone = rig.get_zone(name);
    return std::string(trim(zone["quality"].text() + " " + zone["problem_code"].text()));
}

TEST(Quality, IsBadWithNoCountAndTheProblemSaysWhatToDo) {
    Rig rig(garage());
    EXPECT_EQ(quality_of(rig, "a"), "bad no_count");
    EXPECT_THAT(rig.get_zone("a")["problem"].text(), HasSubstr("zone.set"));
    rig.count("a", 5);
    EXPECT_EQ(quality_of(rig, "a"), "good");
    rig.run(1min);
    EXPECT_EQ(quality_of(rig, "a"), "bad count_stale");
}

TEST(Quality, ACountOutOfRangeIsUncertainAndCarsAfterItDoNotHideThat) {
    Rig rig(garage());
    for (const int count : {-1, 101, 65535}) {
        rig.count("a", count);
        EXPECT_EQ(quality_of(rig, "a"), "uncertain out_of_range") << count;
    }
    rig.count("a", 1);
    rig.call("zone.adjust", R"({"zone": "a", "delta": -3})");
    EXPECT_EQ(rig.call("zone.adjust", R"({"zone": "a", "delta": 5})")["free"], 5);
    rig.restart();
    EXPECT_EQ(quality_of(rig, "a"), "uncertain out_of_range");
    EXPECT_EQ(rig.count("a", 5)["quality"], "good");
}

TEST(Quality, ASumIsNoBetterThanItsWorstPartAndNamesIt) {
    Rig rig(garage());
    rig.count("a", 101);
    EXPECT_EQ(quality_of(rig, "city"), "bad no_count");
    EXPECT_THAT(rig.get_zone("city")["problem"].text(), StartsWith("its part \"b\" is unknown"));
    rig.count("b", 5);
    EXPECT_EQ(quality_of(rig, "city"), "uncertain out_of_range");
    EXPECT_THAT(rig.get_zone("city")["problem"].text(), StartsWith("its part \"a\" is uncertain"));
    rig.count("a", 100);
    EXPECT_EQ(quality_of(rig, "city"), "good");
}

TEST(Quality, ASumThatSkipsAPartIsUncertain) {
    Rig rig(garage("", "unknown_parts: skip"));
    EXPECT_EQ(quality_of(rig, "all"), "bad no_count");
    rig.count("b", 5);
    EXPECT_EQ(quality_of(rig, "all"), "uncertain no_count");
    EXPECT_EQ(rig.get_zone("all")["occupied"], 45);
}

TEST(Quality, AClosedPartWithNoCountLeavesTheSumUncertainAndNotBad) {
    Rig rig(garage());
    rig.count("a", 5);
    rig.zone("b", R"("mode": "closed")");
    EXPECT_EQ(quality_of(rig, "all"), "uncertain no_count");
    EXPECT_EQ(rig.get_zone("all")["free"], 5);
}

TEST(Sums, ThatSkipPartsDoNotLeaveTheRestOnTheSignAtAStop) {
    Rig rig(garage("", "unknown_parts: skip"));
    rig.count("a", 70);
    rig.count("b", 5);
    rig.run(1s);
    rig.stop();
    EXPECT_EQ(rig.shown("d2"), "----");
}

TEST(Sums, AreAsOldAsTheirOldestPartThatCanGoStale) {
    Rig rig(garage());
    rig.count("b", 5);
    rig.run(1h);
    rig.count("a", 70);
    const auto counted = rig.site->zones().at("a").counted_at();
    rig.run(10s);
    EXPECT_EQ(rig.site->zones().at("city").count_time(rig.clock.now()), counted);
}

TEST(Quality, IfUncertainHidesTheCountOnlyOnThatZonesSigns) {
    for (const bool on_sum : {false, true}) {
        const auto* key = "if_uncertain: unknown";
        Rig rig(garage(on_sum ? "" : key, on_sum ? key : ""));
        rig.count("b", 5);
        EXPECT_EQ(rig.count("a", 101)["free"], 100);
        rig.run(1s);
        EXPECT_EQ(rig.shown("d1"), on_sum ? "100" : "----");
        EXPECT_EQ(rig.shown("d2"), on_sum ? "----" : "105");
        rig.count("a", 100);
        rig.run(1s);
        EXPECT_EQ(rig.shown("d1") + " " + rig.shown("d2"), "100 105");
    }
}

TEST(Quality, AChangeOfOnlyTheQualityIsAnEventOfEverySum) {
    Rig rig(garage());
    rig.count("b", 5);
    rig.count("a", 100);
    JsonClient client(rig);
    client.send(R"({"id": 1, "method": "events.subscribe", "params": {"types": ["zone"]}})");
    rig.run(1s);
    client.peer.take_json();
    rig.count("a", 101);
    rig.run(1s);
    Texts seen;
    for (const auto& line : client.peer.take_json()) {
        seen.push_back(line["params"]["zone"].text() + " " + line["params"]["quality"].text());
    }
    EXPECT_THAT(seen, ElementsAre("a uncertain", "all uncertain", "city uncertain"));
}

TEST(Quality, TwoWritersOnOnePairLeaveADoubtThatOutlastsARestart) {
    Rig rig(garage());
    rig.count("a", 50);
    {
        ModbusClient one(rig);
        ModbusClient other(rig);
        for (int round = 0; round < 3; ++round) {
            one.request(1, 255, "10 1B58 0002 04 0001 FFFF");
            other.request(1, 255, "10 1B58 0002 04 0002 FFFF");
            rig.run(10ms);
        }
    }
    rig.restart();
    EXPECT_EQ(quality_of(rig, "a"), "uncertain shared_register_pair");
}

TEST(Sums, CountOnlyCarsAsOccupied) {
    Rig rig(garage("reserve: 10"));
    rig.count("a", 100);
    rig.zone("b", R"("free": 50, "mode": "closed")");
    EXPECT_EQ(rig.get_zone("all")["free"], 90);
    EXPECT_EQ(rig.get_zone("all")["occupied"], 0);
    rig.count("a", 5);
    rig.count("b", 48);
    EXPECT_EQ(rig.get_zone("city")["occupied"], 97);
}

TEST(Sums, AZoneThatCountsTwiceGetsAWarning) {
    EXPECT_THAT(
        config_warnings(
            "zones: [{name: a, capacity: 9}, {name: all, sum: [a]}, {name: s, sum: [a, all]}]"),
        HasSubstr("zone \"a\" counts twice"));
    EXPECT_THAT(config_warnings(garage()), Not(HasSubstr("twice")));
}

TEST(Bays, TheWarningSaysWhetherThereAreTooFewOrTooMany) {
    const auto warnings = [](int capacity) {
        return config_warnings(with_gate(
            "{name: b, table: discrete, register: 0, count: 8}", "",
            fmt::format("zones: [{{name: z, capacity: {}, source: {{bays: gate.b}}}}]", capacity)));
    };
    EXPECT_THAT(warnings(4), HasSubstr("too many"));
    EXPECT_THAT(warnings(9), HasSubstr("no sensor"));
}

}  // namespace
}  // namespace signbus::test
