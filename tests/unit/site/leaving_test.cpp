// What a sign is left with when the gateway stops, or a config drops it.
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

const std::string zones = R"(zones:
  - {name: timed, capacity: 99, stale_after: 5min}
  - {name: lasting, capacity: 99}
  - {name: both, sum: [timed, lasting]})";

Texts all_shown(Rig& rig) {
    Texts texts;
    for (const auto& [name, device] : rig.world.devices()) {
        texts.push_back(rig.shown(name));
    }
    return texts;
}

}  // namespace

TEST(Stop, WithdrawsWhatWouldRunOutAndAStartBringsItBack) {
    Rig rig(one_bus({zhongsheng + ", zone: timed", miaoxin + ", zone: lasting",
                     miaoxin_ascii + ", zone: both", zhongsheng, zhongsheng, zhongsheng},
                    "", zones));
    rig.count("timed", 42);
    rig.count("lasting", 7);
    rig.show("d4", 4);
    rig.show("d4", R"({"text": "FIRE"})", R"("priority": 90, "ttl": 600)");
    rig.show("d5", R"({"number": 5})", R"("ttl": 600)");
    rig.run(1s);
    EXPECT_LT(rig.stop(), 500ms);
    EXPECT_THAT(all_shown(rig), ElementsAre("----", "7", "----", "4", "", "0"));
    rig.start();
    rig.run(1s);
    EXPECT_THAT(all_shown(rig), ElementsAre("42", "7", "49", "FIRE", "5", "0"));
}

TEST(Stop, OnStopCanKeepTheContentOrGiveOther) {
    Rig rig(one_bus(
        {zhongsheng + ", zone: timed, on_stop: keep", zhongsheng + ", on_stop: {text: OFF}"}, "",
        zones));
    rig.count("timed", 42);
    rig.stop();
    EXPECT_THAT(all_shown(rig), ElementsAre("42", "OFF"));
    rig.start();
    rig.run(1s);
    EXPECT_THAT(all_shown(rig), ElementsAre("42", ""));
    EXPECT_EQ(rig.get("d1")["on_stop"], "keep");
    EXPECT_EQ(rig.modbus(255, "03 1F40 0002"), raw("03 04 0001 0002"));
}

TEST(Stop, OnStopMustBeSomethingThatTheSignCanHoldAlone) {
    for (const char* bad : {"blank", "{text: TOOLONG}", "{text: GONE AWAY, effect: scroll-left}"}) {
        EXPECT_THROW(parse_config(one_bus({zhongsheng + ", on_stop: " + bad})), std::runtime_error)
            << bad;
    }
}

TEST(Stop, AnEffectIsNotLeftFrozenOnPartOfANumber) {
    Rig rig(one_bus({zhongsheng, zhongsheng}));
    rig.show("d1", R"({"text": "FREE 1250", "effect": "scroll-left"})");
    rig.show("d2", R"({"text": "125", "effect": "typewriter"})");
    rig.run(2s);
    rig.stop();
    EXPECT_THAT(all_shown(rig), ElementsAre("", "125"));
}

TEST(Stop, DeadDisplaysDelayItLittleAndTheLiveStillGetTheirs) {
    for (const Duration dead_for : {0s, 120s}) {
        Rig rig(one_bus(Texts(24, zhongsheng + ", zone: timed"), "broadcast: false", zones));
        rig.count("timed", 42);
        rig.run(2s);
        for (int dead = 1; dead < 24; ++dead) {
            rig.sim(fmt::format("power d{} off", dead));
        }
        rig.run(dead_for);
        EXPECT_LT(rig.stop(), dead_for > 0s ? 3s : 9s);
        EXPECT_EQ(rig.shown("d24"), "----");
    }
}

TEST(Stop, OneLostFrameDoesNotLeaveACountOnADisplayThatCannotAcknowledge) {
    for (const auto& driver : {miaoxin_ascii, dwin, matrix}) {
        Rig rig(one_bus({driver + ", zone: timed"}, "", zones));
        const auto unknown = rig.shown("d1");
        rig.count("timed", 42);
        rig.run(1s);
        rig.script = [&, lost = false](const std::string& frame) mutable {
            if (std::exchange(lost, true)) {
                rig.world.line("ramp").receive(from_hex(frame), 9600);
            }
        };
        rig.stop();
        rig.run(50ms);
        EXPECT_EQ(rig.shown("d1"), unknown) << driver;
    }
}

TEST(Stop, IsBoundedWhateverTheTimeout) {
    Rig rig(one_bus({zhongsheng + ", zone: timed"}, "timeout: 1min", zones));
    rig.count("timed", 42);
    rig.run(1s);
    rig.sim("power d1 off");
    EXPECT_LT(rig.stop(), 10s);
}

TEST(Stop, AChangeThatComesMeanwhileIsKeptButNotCalledDelivered) {
    Rig rig(one_bus({zhongsheng + ", zone: timed"}, "", zones));
    rig.count("timed", 42);
    rig.run(1s);
    rig.site->stop([] {});
    EXPECT_EQ(rig.show_and_wait("d1", R"({"number": 7})"), "failed");
    rig.run(1s);
    EXPECT_EQ(rig.shown("d1"), "----");
    rig.restart();
    EXPECT_LT(rig.time_until_shown("d1", "7"), 1s);
}

TEST(Stop, AGuidanceSignsOwnTimeoutCoversAGatewayThatDies) {
    Rig rig(one_bus({guidance + ", zone: both", guidance + ", claim_ttl: 1min",
                     guidance + ", zone: timed, on_stop: keep"},
                    "format: 8N2", zones));
    rig.count("timed", 42);
    rig.count("lasting", 1);
    rig.show("d2", 2);
    rig.run(5s);
    rig.kill();
    rig.run(65s);
    EXPECT_THAT(all_shown(rig), ElementsAre("43", "", "42"));
    rig.run(4min);
    EXPECT_THAT(all_shown(rig), ElementsAre("", "", "42"));
}

TEST(Removal, ADisplayLosesItsContentFirstAndGetsItBackOnItsReturn) {
    const auto all = one_bus({zhongsheng, zhongsheng + ", zone: lasting", miaoxin}, "", zones);
    Rig rig(all);
    rig.count("lasting", 42);
    rig.show("d3", 3);
    rig.run(1s);
    rig.reload(one_bus({zhongsheng}));
    EXPECT_THAT(all_shown(rig), ElementsAre("0", "----", ""));
    rig.reload(all);
    rig.run(1s);
    EXPECT_THAT(all_shown(rig), ElementsAre("0", "42", "3"));
}

TEST(Removal, AForwardedWriteIsWithdrawnToo) {
    Rig rig(one_bus(
        {zhongsheng, zhongsheng, zhongsheng + ", idle: {text: P1}", zhongsheng + ", zone: timed"},
        "", zones));
    for (const int unit : {2, 3, 4}) {
        rig.modbus(unit, "06 0007 0007");
    }
    rig.reload(one_bus({zhongsheng}));
    EXPECT_THAT(all_shown(rig), ElementsAre("0", "", "P1", "----"));
}

TEST(Stop, DuringAReloadItIsNoLonger) {
    Rig rig(one_bus(Texts(3, zhongsheng + ", zone: timed"), "broadcast: false", zones));
    rig.count("timed", 42);
    rig.run(1s);
    rig.sim("busy d2 1000");
    rig.sim("busy d3 1000");
    rig.site->reconfigure(
        parse_config(one_bus(Texts(2, zhongsheng + ", zone: timed"), "broadcast: false", zones))
            .site,
        [] {});
    rig.run(400ms);
    EXPECT_LT(rig.stop(), 9s);
    EXPECT_EQ(rig.shown("d1"), "----");
}

TEST(Removal, ASignThatOnlyChangesItsNameDoesNotFlicker) {
    auto yaml = one_bus({zhongsheng + ", zone: timed"}, "", zones);
    Rig rig(yaml);
    rig.count("timed", 42);
    rig.run(1s);
    rig.take_sent();
    rig.reload(yaml.replace(yaml.find("name: d1"), 8, "name: gate"));
    rig.run(1s);
    EXPECT_THAT(rig.take_sent(), Not(Contains(HasSubstr("00 2D"))));
    EXPECT_EQ(rig.get("gate")["delivery"], "confirmed");
}

TEST(Removal, ADisplayThatLosesItsZoneWhileTheGatewayIsOffIsBlanked) {
    Rig rig(one_bus({zhongsheng + ", zone: lasting"}, "", zones));
    rig.count("lasting", 42);
    rig.run(1s);
    rig.stop();
    rig.config = parse_config(one_bus({zhongsheng}, "", zones));
    rig.start();
    EXPECT_LT(rig.time_until_shown("d1", ""), 1s);
}

TEST(Removal, WhatAStartLacksReturnsWithAReload) {
    const auto all = one_bus({zhongsheng, zhongsheng}, "", zones);
    Rig rig(all);
    rig.zone("lasting", R"("free": 42, "mode": "open")");
    rig.show("d2", 2);
    rig.config = parse_config(one_bus({zhongsheng}));
    rig.restart();
    rig.reload(all);
    rig.restart();
    const auto zone = rig.call("zone.get", R"({"zone": "lasting"})");
    EXPECT_EQ(zone["free"], 42);
    EXPECT_EQ(zone["mode"], "open");
    EXPECT_LT(rig.time_until_shown("d2", "2"), 1s);
}

TEST(Removal, OnlyTheLatestRecordsOfWhatIsGoneAreKept) {
    Rig rig(one_bus({}, "", ""));
    for (std::size_t number = 0; number <= site::State::max_unused; ++number) {
        rig.site->state().zone(std::to_string(number))->edit().mode = site::ZoneMode::full;
        rig.run(number == 0 ? 1s : 0s);
    }
    const auto none = [](std::string_view) { return false; };
    rig.site->state().prune(none, none);
    rig.run(1s);
    EXPECT_THAT(rig.storage.records, SizeIs(site::State::max_unused));
    EXPECT_FALSE(rig.storage.records.contains("zone/0"));
}

TEST(ClaimTtl, EndsAClaimThatGivesNoneByAnyWayIn) {
    const auto keys = zhongsheng + ", claim_ttl: 30s";
    Rig rig(
        one_bus(Texts(4, keys), "", "mqtt: {broker: b, prefix: g, commands: {displays: [d3]}}"));
    rig.show("d1", 1);
    rig.modbus(255, "06 0BB9 0002");
    rig.publish("g/display/d3/show", R"({"content": {"number": 3}})");
    rig.show("d4", R"({"number": 4})", R"("ttl": 100)");
    rig.run(25s);
    rig.modbus(255, "06 0BB9 0002");
    EXPECT_THAT(all_shown(rig), ElementsAre("1", "2", "3", "4"));
    rig.run(10s);
    EXPECT_THAT(all_shown(rig), ElementsAre("", "2", "", "4"));
    EXPECT_LT(rig.time_until_shown("d2", ""), 21s);
    EXPECT_EQ(rig.modbus(255, "03 2134 0001"), raw("03 02 001E"));
}

TEST(ClaimTtl, AlsoEndsAClaimFromBeforeItWasSet) {
    Rig rig(one_bus({zhongsheng}));
    rig.show("d1", 1);
    rig.reload(one_bus({zhongsheng + ", claim_ttl: 30s"}));
    rig.run(29s);
    EXPECT_LT(rig.time_until_shown("d1", ""), 2s);
}

}  // namespace signbus::test
