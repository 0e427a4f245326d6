#include "unit/testing.hpp"

namespace signbus::test {
namespace {

const std::string fresh_zone = "zones: [{name: z, capacity: 99, stale_after: 10min, slot: 0}]";
const std::string zone_and_claims = one_bus(
    {zhongsheng + ", zone: z", zhongsheng + ", idle: {number: 0}", zhongsheng}, "", fresh_zone);

void fill_with_state(Rig& rig) {
    rig.count("z", 42);
    rig.show("d2", 2);
    rig.show("d2", R"({"text": "FIRE"})", R"("priority": 90, "ttl": 60)");
    rig.show("d3", R"({"number": 3})", R"("ttl": 60)");
    rig.run(1s);
}

Texts after_restart(Rig& rig, Duration off_for) {
    rig.restart(off_for);
    rig.run(1s);
    return {rig.shown("d1"), rig.shown("d2"), rig.shown("d3")};
}

}  // namespace

TEST(Restart, ContentComesBackWithNoFlashOfAnythingElse) {
    Rig rig(zone_and_claims);
    fill_with_state(rig);
    rig.call("display.set", R"({"display": "d1", "brightness": 100})");
    rig.modbus(255, "06 27DA 0001");
    rig.restart();
    EXPECT_FALSE(rig.clock.run_until(
        [&] { return rig.shown("d1") != "42" || rig.shown("d2") != "FIRE"; }, 30s));
    EXPECT_EQ(rig.get("d1")["brightness"], 100);
    EXPECT_EQ(rig.modbus(255, "03 27DA 0001"), raw("03 02 0001"));
    EXPECT_LT(rig.time_until_shown("d2", "2"), 29s);
}

TEST(Restart, TimeOffCountsAgainstTtlsAndFreshness) {
    Rig rig(zone_and_claims);
    fill_with_state(rig);
    rig.clock.set_wall(WallTime{});  // within one boot, the wall clock doesn't matter
    EXPECT_THAT(after_restart(rig, 2min), ElementsAre("42", "2", ""));
    EXPECT_THAT(after_restart(rig, 8min), ElementsAre("----", "2", ""));
}

TEST(Restart, AfterARebootOnlyATrustedClockKeepsTimedState) {
    for (const bool trusted : {true, false}) {
        Rig rig(zone_and_claims);
        fill_with_state(rig);
        rig.reboot(trusted);
        EXPECT_EQ(after_restart(rig, 10s),
                  (trusted ? Texts{"42", "FIRE", "3"} : Texts{"----", "2", ""}));
        EXPECT_EQ(rig.call("zone.adjust", R"({"zone": "z", "delta": 1})")["free"], 43);
    }
}

TEST(Restart, AForwardedValueIsNotOverwritten) {
    Rig rig(zone_and_claims);
    fill_with_state(rig);
    rig.modbus(1, "06 0007 004D");
    rig.run(1s);
    EXPECT_EQ(after_restart(rig, 1s).at(0), "77");
}

TEST(Restart, AForwardedWriteEndsWhenTheDriverChanges) {
    for (const bool by_reload : {false, true}) {
        Rig rig(one_bus({zhongsheng + ", idle: {number: 5}"}));
        rig.modbus(1, "06 0007 004D");
        rig.run(1s);
        ASSERT_EQ(rig.get("d1")["source"], "forwarded");
        const auto other = one_bus({miaoxin + ", idle: {number: 5}"});
        rig.script = [](const std::string&) {};  // so that no reply can end the forwarded write
        if (by_reload) {
            rig.reload(other);
        } else {
            rig.config = parse_config(other);
            rig.restart();
        }
        EXPECT_EQ(rig.get("d1")["source"], "idle");
    }
}

TEST(Saving, AChangeIsAcknowledgedOnlyOnceItIsSavedAndRepliesKeepTheirOrder) {
    Rig rig(zone_and_claims);
    rig.disk_time = 100ms;
    JsonClient json(rig);
    ModbusClient scada(rig);
    json.send(
        R"({"id": 1, "method": "zone.set", "params": {"zone": "z", "free": 1}} {"id": 2, "method": "zone.list"} ])");
    scada.request(1, 255, "06 0BB9 0001");
    scada.request(2, 255, "03 0000 0001");
    rig.run(90ms);
    EXPECT_EQ(rig.shown("d1"), "1");
    EXPECT_THAT(json.peer.output + scada.peer.output, IsEmpty());
    EXPECT_EQ(rig.modbus(255, "03 03E8 0001"), raw("03 02 0001"));
    rig.run(20ms);
    List ids;
    for (const auto& reply : json.peer.take_json()) {
        ids.push_back(reply["id"]);
    }
    EXPECT_THAT(ids, ElementsAre(1, 2, Value()));
    EXPECT_THAT(scada.peer.take_hex(), StartsWith("00 01"));
}

TEST(Saving, WritingTheSameAgainCostsNextToNothing) {
    Rig rig(zone_and_claims);
    for (int second = 0; second < 600; ++second) {
        rig.count("z", 42);
        rig.modbus(255, "06 0BB9 0002");
        rig.show("d3", R"({"number": 3})", R"("ttl": 600)");
        rig.run(1s);
        rig.disk_writes = second == 0 ? 0 : rig.disk_writes;
    }
    EXPECT_THAT(rig.disk_writes, AllOf(testing::Ge(9), testing::Le(20)));
}

TEST(Saving, AFailingDiskIsReportedAndStopsNothing) {
    Rig rig(zone_and_claims);
    rig.disk_error = "database or disk is full";
    EXPECT_THAT(rig.count("z", 5)["warning"].text(), HasSubstr("disk is full"));
    EXPECT_EQ(rig.modbus(255, "06 0BB9 0007"), "86 04");
    EXPECT_EQ(rig.call("system.info")["storage"]["state"], "failing");
    rig.disk_error.clear();
    rig.run(6s);
    EXPECT_EQ(rig.call("system.info")["storage"]["state"], "ok");
    EXPECT_THAT(after_restart(rig, 1s), ElementsAre("5", "7", "0"));
    rig.disk_time = 1h;
    EXPECT_THAT(rig.count("z", 6)["warning"].text(), HasSubstr("not responding"));
}

TEST(Reload, UnchangedPartsCarryOnAndChangedOnesKeepTheirContent) {
    Rig rig(zone_and_claims);
    fill_with_state(rig);
    rig.take_sent();
    rig.reload(zone_and_claims);
    rig.run(1s);
    EXPECT_THAT(rig.sent, IsEmpty());
    rig.reload(one_bus({zhongsheng + ", zone: z", zhongsheng + ", poll: 2s",
                        "driver: zhongsheng, digits: 4, zone: z"},
                       "timeout: 100ms", "zones: [{name: z, capacity: 30}]"));
    rig.run(1s);
    EXPECT_EQ(rig.shown("d1"), "30");
    EXPECT_EQ(rig.shown("d2"), "FIRE");
    rig.run(1min);
    EXPECT_EQ(rig.shown("d3"), "30");
}

TEST(Reload, AWaitingClientIsServedByTheChangedDisplay) {
    Rig rig(one_bus({zhongsheng}));
    JsonClient client(rig);
    client.send(
        R"({"id": 1, "method": "display.show", "params": {"display": "d1", "content": {"number": 1}, "wait": true}})");
    rig.run(5ms);
    rig.reload(one_bus({zhongsheng + ", groups: [g]"}));
    rig.run(1s);
    EXPECT_THAT(client.peer.output, HasSubstr("confirmed"));
}

TEST(Reload, RemovingAScheduleEndsItsDimming) {
    Rig rig(one_bus({zhongsheng}, "", "dimming: [{hours: '00:00-24:00', brightness: 0}]"));
    EXPECT_EQ(rig.sim("state d1")["brightness"], 0);
    rig.reload(one_bus({zhongsheng}));
    rig.run(1s);
    EXPECT_EQ(rig.sim("state d1")["brightness"], 7);
}

TEST(Reload, InMidExchangeEveryRequestIsAnsweredAndNoReplyGoesAstray) {
    Rig rig(one_bus({any_modbus + unpolled}));
    rig.modbus(1, "10 0000 0002 04 1111 2222");
    rig.sim("delay d1 100ms");
    ModbusClient client(rig);
    client.request(1, 1, "03 0000 0001");
    client.request(2, 1, "03 0000 0001");
    rig.run(20ms);
    rig.reload(one_bus({any_modbus + unpolled}, "retries: 1"));
    EXPECT_EQ(client.peer.take_hex(), raw("0001 0000 0003 01 83 0A  0002 0000 0003 01 83 0A"));
    EXPECT_EQ(rig.modbus(1, "03 0001 0001"), "03 02 22 22");
    EXPECT_EQ(rig.breaches(), 0);
}

}  // namespace signbus::test
