// Faults that users of other gateways have met. Those that need a real port or socket are in
// tests/system/lines/test_field_faults.py.
#include "unit/testing.hpp"

namespace signbus::test {

TEST(FieldFault, AnEchoIsStrippedAndNeverPassesForAReply) {
    Rig rig(one_bus({zhongsheng}, "echo: true"), 0s);
    rig.sim("echo ramp on");
    EXPECT_EQ(rig.modbus(1, "06 0007 002A"), raw("06 0007 002A"));
    rig.sim("power d1 off");
    EXPECT_EQ(rig.modbus(1, "06 0007 002B"), "86 0B");
    EXPECT_TRUE(rig.call("bus.list").items()[0]["problem"].is_null());
}

TEST(FieldFault, AnEchoThatIsDamagedFailsAFrameWithNoReply) {
    Rig rig(one_bus({miaoxin_ascii}, "echo: true"));
    rig.script = [&](const std::string&) { rig.inject(ascii("$001,7?"), 8ms); };
    EXPECT_EQ(rig.show_and_wait("d1", R"({"number": 7})"), "failed");
    EXPECT_EQ(rig.call("bus.list").items()[0]["counters"]["echo_errors"], 1);
}

TEST(FieldFault, AWrongEchoSettingIsNamedEitherWay) {
    Rig unexpected(one_bus({zhongsheng}), 0s);
    unexpected.sim("echo ramp on");
    unexpected.sim("power d1 off");
    unexpected.run(1s);
    EXPECT_THAT(unexpected.call("bus.list").items()[0]["problem"].text(), HasSubstr("echo: true"));
    EXPECT_EQ(unexpected.modbus(1, "06 0007 002A"), "86 0B");

    Rig missing(one_bus({zhongsheng}, "echo: true"), 20s);
    EXPECT_THAT(missing.call("bus.list").items()[0]["problem"].text(), HasSubstr("echo: false"));
}

TEST(FieldFault, JunkAroundAReplyIsSkipped) {
    Rig rig(one_bus({zhongsheng}, "retries: 0"));
    rig.sim("noise ramp on");
    for (int count = 0; count < 5; ++count) {
        EXPECT_EQ(rig.modbus(1, "03 000E 0001"), "03 02 00 03");
    }
    EXPECT_EQ(rig.breaches(), 0);
}

TEST(FieldFault, AReplyInBurstsIsFramedByItsLength) {
    Rig rig(one_bus({any_modbus}, "retries: 0"));
    rig.sim("bursts ramp on");
    EXPECT_THAT(from_hex(rig.modbus(1, "03 0000 0040")), SizeIs(130));
}

TEST(FieldFault, ALateReplyNeverAnswersTheNextRequest) {
    Rig rig(one_bus({any_modbus + unpolled}, "retries: 0"));
    rig.modbus(1, "10 0000 0002 04 1111 2222");
    rig.sim("delay d1 300ms");
    EXPECT_EQ(rig.modbus(1, "03 0000 0001"), "83 0B");
    rig.sim("delay d1 150ms");
    EXPECT_EQ(rig.modbus(1, "03 0001 0001"), "03 02 22 22");
}

TEST(FieldFault, AnotherDevicesReplyIsSkipped) {
    Rig rig(one_bus({any_modbus + unpolled}, "retries: 0"));
    rig.script = [&](const std::string&) {
        rig.inject(rtu("02 03 02 0BAD"), 20ms);
        rig.inject(rtu("01 03 02 600D"), 60ms);
    };
    EXPECT_EQ(rig.modbus(1, "03 0000 0001"), "03 02 60 0D");
}

TEST(FieldFault, AReplyOfTheWrongLengthOrFunctionIsRejected) {
    for (const char* reply :
         {"01 03 0A 0001 0002 0003 0004 0005", "01 04 0E 0001 0002 0003 0004 0005 0006 0007"}) {
        Rig rig(one_bus({any_modbus + unpolled}));
        rig.script = [&](const std::string&) { rig.inject(rtu(reply), 30ms); };
        EXPECT_EQ(rig.modbus(1, "03 0000 0007"), "83 0B");
    }
}

TEST(FieldFault, TheDeadlineIncludesTimeOnTheWire) {
    Rig rig(one_bus({any_modbus}, "retries: 0"));
    rig.sim("delay d1 190ms");
    EXPECT_THAT(from_hex(rig.modbus(1, "03 0000 0064")), SizeIs(202));
}

TEST(FieldFault, AnExceptionEndsTheExchangeAtOnce) {
    Rig rig(one_bus({zhongsheng}));
    const auto start = rig.clock.now();
    EXPECT_EQ(rig.modbus(1, "03 0100 0064"), "83 02");
    EXPECT_LT(rig.clock.now() - start, 20ms);
}

TEST(FieldFault, ADamagedReplyIsCountedAndRetried) {
    Rig rig(one_bus({zhongsheng + unpolled}));
    rig.sim("bad-crc d1 on");
    EXPECT_EQ(rig.modbus(1, "03 0008 0001"), "83 0B");
    const auto counters = rig.get("d1")["counters"];
    EXPECT_EQ(counters["crc_errors"], 3);
    EXPECT_EQ(counters["timeouts"], 0);
}

TEST(FieldFault, DeadDevicesDoNotSlowTheRest) {
    for (const Duration dead_for :
         {Duration(6s), Duration(1min)}) {  // before and after they are known offline
        Rig rig(one_bus(Texts(32, zhongsheng)), 0s);
        for (int index = 1; index <= 32; index += 4) {
            rig.sim(fmt::format("power d{} off", index));
        }
        rig.run(dead_for);
        const auto start = rig.clock.now();
        for (int index = 1; index <= 32; ++index) {
            rig.show(fmt::format("d{}", index), index);
        }
        for (int index = 1; index <= 32; ++index) {
            if (index % 4 != 1) {
                rig.time_until_shown(fmt::format("d{}", index), std::to_string(index));
            }
        }
        EXPECT_LT(rig.clock.now() - start, one_write * 24 * 1.1 + 220ms);
    }
}

TEST(FieldFault, TheNewestValueShowsWhenADisplayReturns) {
    Rig rig(one_bus({miaoxin}));
    rig.sim("power d1 off");
    EXPECT_EQ(rig.show_and_wait("d1", R"({"number": 1})"), "failed");
    rig.run(1min);
    EXPECT_EQ(rig.show("d1", 2), "failed");
    rig.sim("power d1 on");
    EXPECT_LT(rig.time_until_shown("d1", "2"), 5s);
    rig.run(1s);
    EXPECT_EQ(rig.get("d1")["delivery"], "confirmed");
}

TEST(FieldFault, WritesBringAWriteOnlyDeviceBackOnline) {
    Rig rig(one_bus({any_modbus}));
    rig.script = [&](const std::string& frame) {
        if (frame.starts_with("01 06")) {
            rig.inject(frame, 20ms);
        }
    };
    rig.run(1min);
    EXPECT_EQ(rig.get("d1")["health"], "offline");
    EXPECT_EQ(rig.modbus(1, "06 0000 0001"), raw("06 0000 0001"));
    EXPECT_EQ(rig.get("d1")["health"], "online");
}

TEST(FieldFault, ADisplayWhoseRepliesAreLostStillGetsNewValues) {
    for (const auto& family : {zhongsheng, guidance, dwin}) {
        Rig rig(one_bus({family}));
        rig.show_and_wait("d1", R"({"number": 42})");
        rig.sim("mute d1 on");
        rig.run(1min);
        EXPECT_EQ(rig.show("d1", 7), "failed");
        EXPECT_LT(rig.time_until_shown("d1", "7"), 5s) << family;
    }
}

TEST(FieldFault, ADisplayThatTakesOnlyFunction16StillShowsNumbers) {
    Rig rig(one_bus({zhongsheng}), 0s);
    rig.sim("refuse d1 6");
    EXPECT_EQ(rig.show_and_wait("d1", R"({"number": 2})"), "confirmed");
    EXPECT_EQ(rig.show_and_wait("d1", R"({"number": 2, "blink": true})"), "failed");
}

TEST(FieldFault, WritesGoAheadOfFastPolls) {
    Rig rig(one_bus(Texts(16, zhongsheng + ", poll: 50ms")));
    rig.show("d9", 9);
    EXPECT_LT(rig.time_until_shown("d9", "9"), one_write * 3);
}

TEST(FieldFault, ADeviceGetsItsOwnGapAndTimeout) {
    Rig rig(
        one_bus({zhongsheng + unpolled, zhongsheng + unpolled + ", gap: 50ms, timeout: 600ms"}));
    rig.sim("delay d2 500ms");
    rig.show("d1", 1);
    EXPECT_EQ(rig.show_and_wait("d2", R"({"number": 2})"), "confirmed");
    ASSERT_THAT(rig.sent, SizeIs(2));
    EXPECT_GT(rig.sent[1].time - rig.sent[0].time, 75ms);
}

TEST(FieldFault, ARefusedFunctionIsNamedAndNotHammered) {
    Rig rig(one_bus({zhongsheng}));
    rig.sim("refuse d1 16");
    EXPECT_EQ(rig.show_and_wait("d1", R"({"number": 2})"), "failed");
    EXPECT_THAT(rig.get("d1")["problem"].text(),
                AllOf(HasSubstr("function 16"), HasSubstr("Illegal function")));
    rig.run(4s);
    EXPECT_THAT(rig.sent, SizeIs(1));
    rig.sim("refuse d1 0");
    EXPECT_LT(rig.time_until_shown("d1", "2"), 5s);
}

TEST(FieldFault, Units255And0ReachTheGatewaysOwnMap) {
    Rig rig(one_bus({zhongsheng}, "", "modbus_tcp: {unit: 200, default_bus: ramp}"));
    for (const int unit : {0, 200, 255}) {
        EXPECT_EQ(rig.modbus(unit, "03 0000 0001"), "03 02 00 01");
    }
}

TEST(FieldFault, RequestsAreFramedByTheirMbapLength) {
    Rig rig(one_bus({}));
    ModbusClient client(rig);
    client.send_hex("0A01 0000 0006 FF 03 0000 0001  0A02 0000 0006 00 04 0000 0001  0A03 00");
    client.send_hex("00 0006 FF 03 0000 0001");
    EXPECT_EQ(client.peer.take_hex(), raw("0A01 0000 0005 FF 03 02 0001  0A02 0000 0005 00 04 02 "
                                          "0001  0A03 0000 0005 FF 03 02 0001"));
}

TEST(FieldFault, AnMbapLengthAtOddsWithThePduGetsException03) {
    Rig rig(one_bus({zhongsheng}));
    ModbusClient client(rig);
    client.request(1, 1, "03 0000 0001 00");
    client.request(2, 255, "10 0BB8 0002 04 0001");
    client.request(3, 255, "03 0000 0001");
    EXPECT_EQ(
        client.peer.take_hex(),
        raw("0001 0000 0003 01 83 03  0002 0000 0003 FF 90 03  0003 0000 0005 FF 03 02 0001"));
}

TEST(FieldFault, AClientThatLeavesTakesItsQueueWithIt) {
    Rig rig(one_bus({any_modbus + unpolled}));
    {
        ModbusClient client(rig);
        for (int transaction = 0; transaction < 10; ++transaction) {
            client.request(transaction, 1, "06 0000 0001");
        }
        rig.run(5ms);
    }
    EXPECT_EQ(rig.modbus(1, "03 0000 0001"), "03 02 00 01");
    rig.run(1s);
    EXPECT_THAT(rig.take_sent(), ElementsAre(rtu("01 06 0000 0001"), rtu("01 03 0000 0001")));
    EXPECT_EQ(rig.breaches(), 0);
}

TEST(FieldFault, AClientMayPollOnceAnHour) {
    Rig rig(one_bus({}));
    ModbusClient client(rig);
    for (int hour = 0; hour < 3; ++hour) {
        client.request(hour, 255, "03 0000 0001");
        EXPECT_THAT(client.peer.take_hex(), testing::EndsWith("03 02 00 01"));
        rig.run(1h);
    }
    EXPECT_FALSE(client.peer.closed);
    EXPECT_EQ(rig.config.modbus_tcp.idle_timeout, 0s);
}

TEST(FieldFault, SettingTheWallClockBackStallsNothing) {
    Rig rig(one_bus({zhongsheng}));
    rig.show("d1", 1);
    rig.show("d1", R"({"number": 2})", R"("priority": 60, "ttl": 3)");
    rig.clock.set_wall(rig.clock.wall() - 24h);
    rig.run(1s);
    EXPECT_LT(rig.time_until_shown("d1", "1"), 2100ms);
    rig.sim("power-cycle d1");
    EXPECT_LT(rig.time_until_shown("d1", "1"), 5100ms);
}

}  // namespace signbus::test
