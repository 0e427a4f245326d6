#include <algorithm>

#include "unit/testing.hpp"

namespace signbus::test {
namespace {

const std::string two_levels = R"(zones:
  - {name: a, capacity: 2000, slot: 0, stale_after: 5min}
  - {name: b, capacity: 100, slot: 1, reserve: 5, almost_full: 10, hysteresis: 2}
  - {name: both, sum: [a, b], slot: 2}
  - {name: all, sum: [both]}
  - {name: known, sum: [a, b], unknown_parts: skip})";

Texts shown_soon(Rig& rig) {
    rig.run(1s);
    Texts texts;
    for (const auto& display : rig.site->displays()) {
        texts.push_back(rig.shown(display->name()));
    }
    return texts;
}

std::string zone_problem(const std::string& yaml) {
    const auto diagnostics = config::parse(yaml).diagnostics;
    const auto error = std::ranges::find(diagnostics, false, &Diagnostic::warning);
    return error == diagnostics.end() ? "" : error->message;
}

}  // namespace

TEST(Zones, DefaultsFitEveryDisplay) {
    Rig rig(one_bus({zhongsheng + ", zone: a", "driver: miaoxin, digits: 3, zone: a",
                     "driver: miaoxin-ascii, digits: 6, zone: a", guidance + ", zone: a"},
                    "", two_levels));
    EXPECT_THAT(shown_soon(rig), ElementsAre("----", "---", "------", "---"));
    rig.count("a", 1234);
    EXPECT_THAT(shown_soon(rig), ElementsAre("1234", "999", "1234", "1234"));
    rig.zone("a", R"("occupied": 2000)");
    EXPECT_THAT(shown_soon(rig), ElementsAre("FULL", "FUL", "FULL", "FULL"));
    rig.zone("a", R"("mode": "closed")");
    EXPECT_THAT(shown_soon(rig), ElementsAre("CLSd", "CLd", "CL05Ed", "CLOSED"));
    rig.zone("a", R"("mode": "open")");
    EXPECT_THAT(shown_soon(rig), ElementsAre("OPEN", "OPN", "oPEN", "OPEN"));
    rig.zone("a", R"("mode": "blank", "free": 1)");
    EXPECT_THAT(shown_soon(rig), Each(""));
    rig.zone("a", R"("mode": "auto")");
    EXPECT_THAT(shown_soon(rig), Each("1"));
}

TEST(Zones, ReserveThresholdsAndHysteresis) {
    Rig rig(one_bus({}, "", two_levels));
    Texts states;
    for (const int free : {16, 15, 17, 18, 6, 5, 6, 7, 8, 0}) {
        states.push_back(rig.count("b", free)["state"].text());
    }
    EXPECT_THAT(states, ElementsAre("available", "almost-full", "almost-full", "available",
                                    "almost-full", "full", "full", "full", "almost-full", "full"));
    EXPECT_EQ(rig.count("b", 50)["available"], 45);
}

TEST(Zones, DriftIsClampedAndFlagged) {
    Rig rig(one_bus({}, "", two_levels));
    for (const auto& [sent, kept] : {std::pair{-3, 0}, {101, 100}}) {
        const auto zone = rig.count("b", sent);
        EXPECT_EQ(zone["free"], kept);
        EXPECT_EQ(zone["clamped"], true);
    }
    EXPECT_EQ(rig.count("b", 7)["clamped"], false);
}

TEST(Zones, SumsNestAndAreUnknownWhileAPartIs) {
    Rig rig(one_bus({zhongsheng + ", zone: all", zhongsheng + ", zone: known"}, "", two_levels));
    rig.count("a", 10);
    EXPECT_THAT(shown_soon(rig), ElementsAre("----", "10"));
    rig.count("b", 25);
    EXPECT_THAT(shown_soon(rig), Each("30"));
    rig.zone("a", R"("mode": "closed")");
    EXPECT_THAT(shown_soon(rig), Each("20"));
    EXPECT_THAT(rig.count("both", 1)["message"].text(), HasSubstr("is a sum"));
    EXPECT_EQ(rig.call("zone.get", R"({"zone": "all"})")["capacity"], 2100);
}

TEST(Zones, ManyInOneCallChangeTogetherOrNotAtAll) {
    Rig rig(one_bus({}, "", two_levels));
    JsonClient client(rig);
    client.send(R"({"method": "events.subscribe", "params": {"zones": ["known"]}})");
    EXPECT_EQ(
        reason(rig.call("zone.set",
                        R"({"zones": [{"zone": "a", "free": 1}, {"zone": "c", "free": 2}]})")),
        "unknown_zone");
    EXPECT_THAT(
        rig.call("zone.set",
                 R"({"zones": [{"zone": "a", "free": 1}, {"zone": "b", "free": 20}]})")["zones"]
            .items(),
        SizeIs(2));
    const auto events = client.peer.take_json();
    ASSERT_THAT(events, SizeIs(1));
    EXPECT_EQ(events[0]["params"]["free"], 16);
}

TEST(Zones, AKeyMakesARetryHarmlessAcrossARestart) {
    Rig rig(one_bus({}, "", two_levels));
    const char* car = R"({"zone": "a", "delta": -1, "key": "car-7"})";
    EXPECT_EQ(reason(rig.call("zone.adjust", car)), "no_count");
    rig.count("a", 10);
    EXPECT_EQ(rig.call("zone.adjust", car)["free"], 9);
    rig.restart();
    EXPECT_EQ(rig.call("zone.adjust", car)["duplicate"], true);
    EXPECT_EQ(rig.call("zone.adjust", R"({"zone": "a", "delta": -1})")["free"], 8);
    EXPECT_EQ(reason(rig.call("zone.adjust", R"({"zone": "a", "delta": 1, "key": "car-7"})")),
              "key_reused");
}

TEST(Zones, OneCallCannotUseAKeyTwice) {
    Rig rig(one_bus({}, "", two_levels));
    rig.count("a", 10);
    EXPECT_EQ(
        reason(rig.call(
            "zone.adjust",
            R"({"zones": [{"zone": "a", "delta": -1, "key": 1}, {"zone": "a", "delta": -5, "key": 1}]})")),
        "key_reused");
}

TEST(Zones, OnlyTheLatestKeysAreKept) {
    VirtualClock clock;
    site::Events events(clock);
    site::State state(clock, events, nullptr);
    auto& keys = state.keys();
    for (std::size_t number = 0; number <= site::RetryKeys::capacity; ++number) {
        keys.add("a", std::to_string(number), 1);
    }
    EXPECT_FALSE(keys.find("a", "0"));
    EXPECT_TRUE(keys.find("a", "1"));
    EXPECT_FALSE(keys.find("b", "1"));
}

TEST(Zones, ACountGoesStaleUnlessItIsSentAgain) {
    Rig rig(one_bus({zhongsheng + ", zone: a", zhongsheng + ", zone: a, states: {unknown: ''}"}, "",
                    two_levels));
    rig.count("a", 7);
    rig.run(4min);
    rig.count("a", 7);
    JsonClient client(rig);
    client.send(R"({"method": "events.subscribe", "params": {"zones": ["a"]}})");
    rig.run(4min);
    EXPECT_THAT(shown_soon(rig), Each("7"));
    rig.run(1min);
    EXPECT_THAT(shown_soon(rig), ElementsAre("----", ""));
    const auto event = client.peer.take_json().at(0)["params"];
    EXPECT_EQ(event["state"], "unknown");
    EXPECT_EQ(event["stale"], true);
}

TEST(Zones, ClaimsGoOverAZoneAndUnderIt) {
    Rig rig(one_bus({zhongsheng + ", zone: a"}, "", two_levels));
    EXPECT_EQ(rig.show("d1", R"({"number": 1})", R"("priority": 5)"), "overridden");
    rig.show("d1", R"({"number": 2})", R"("ttl": 5)");
    rig.count("a", 3);
    EXPECT_THAT(shown_soon(rig), Each("2"));
    rig.run(5s);
    EXPECT_THAT(shown_soon(rig), Each("3"));
}

TEST(Zones, TemplatesStatesAndBands) {
    Rig rig(one_bus(
        {guidance +
             R"(, template: "P1 {a}  P2 {b} {{!}}", states: {full: 满}, bands: [{zone: a, from: 0, count: 2}, {zone: b, from: 2, count: 1}])",
         zhongsheng +
             R"(, zone: b, states: {almost-full: {text: "{count}", blink: true}, available: "P{count}"})"},
        "", two_levels));
    rig.count("a", 0);
    rig.count("b", 12);
    EXPECT_THAT(shown_soon(rig), ElementsAre("P1 满  P2 7 {!}", "7"));
    EXPECT_THAT(rig.sim("state d1")["bands"].text(), StartsWith("RRY."));
    EXPECT_EQ(rig.sim("state d2")["blink"], 15);
    rig.count("b", 55);
    rig.zone("a", R"("free": null)");
    EXPECT_THAT(shown_soon(rig), ElementsAre("P1 ---  P2 50 {!}", "P50"));
    EXPECT_THAT(rig.sim("state d1")["bands"].text(), StartsWith("..G."));
}

TEST(Zones, TheConfigCheckProvesThatEveryStateFits) {
    const auto with = [](const std::string& display) {
        return zone_problem(one_bus({display}, "", two_levels));
    };
    EXPECT_THAT(with(zhongsheng + ", zone: a, states: {closed: CLOSED}"),
                HasSubstr(R"(in the state "closed": "CLOSED" does not fit)"));
    EXPECT_THAT(with(zhongsheng + ", zone: a, states: {available: 'P{count}'}"),
                HasSubstr("P2000"));
    EXPECT_THAT(with(matrix + ", template: 'Level one {a} two {b}'"), HasSubstr("dots wide"));
    EXPECT_THAT(with(guidance + ", template: '{a} {c}'"), HasSubstr("no zone \"c\""));
    EXPECT_THAT(with(guidance + ", template: {a}"), HasSubstr("quotes"));
    EXPECT_THAT(with(zhongsheng + ", zone: a, bands: [{zone: a, from: 0, count: 1}]"),
                HasSubstr("can't show \"bands\""));
    EXPECT_THAT(zone_problem("zones: [{name: x, sum: [y]}, {name: y, sum: [x]}]"),
                HasSubstr("cycle: x -> y -> x"));
}

TEST(Zones, InTheRegisterMap) {
    Rig rig(one_bus({zhongsheng + ", zone: both"}, "", two_levels));
    EXPECT_EQ(rig.modbus(255, "03 03E8 0004"), raw("03 08 FFFF FFFF FFFF 0000"));
    rig.modbus(255, "10 03E8 0002 04 0200 000F");
    EXPECT_THAT(shown_soon(rig), Each("522"));
    EXPECT_EQ(rig.modbus(255, "03 07D0 0002"), raw("03 04 0001 0002"));
    EXPECT_EQ(rig.modbus(255, "10 03E9 0002 04 0001 0001"), "90 02");  // the second is a sum
    EXPECT_EQ(rig.modbus(255, "06 05DC 0005"), "86 03");
    for (const char* adjust : {"0001 FFFE", "0001 FFFE", "0002 FFFE"}) {
        rig.modbus(255, std::string("10 1B58 0002 04 ") + adjust);
    }
    EXPECT_EQ(rig.modbus(255, "03 03E8 0002"), raw("03 04 01FC 000F"));
    rig.modbus(255, "06 1389 0063");
    rig.modbus(255, "06 03E8 FFFE");
    EXPECT_EQ(rig.modbus(255, "03 03E8 0002"), raw("03 04 0000 0001"));
    EXPECT_EQ(rig.modbus(255, "03 1770 0002"), raw("03 04 0001 0000"));
    rig.modbus(255, "06 05DE 0002");
    EXPECT_THAT(shown_soon(rig), Each("CLSd"));
}

}  // namespace signbus::test
