// Where the sign isn't what a client asked for, the status says why.
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

const std::string one_zone = "zones: [{name: z, capacity: 200, slot: 0, adjust_slots: [7]}]";

Value zone_status(Rig& rig) { return rig.call("zone.get", R"({"zone": "z"})"); }

void write(Rig& rig, ModbusClient& client, std::string_view pdu) {
    client.request(1, 255, pdu);
    rig.run(10ms);
}

}  // namespace

TEST(Source, NamesWhatDecidesTheContent) {
    Rig rig(one_bus({zhongsheng + ", zone: z", zhongsheng + ", idle: {text: P1}", zhongsheng}, "",
                    one_zone));
    const auto source = [&](const char* display) { return rig.get(display)["source"].text(); };
    EXPECT_THAT((Texts{source("d1"), source("d2"), source("d3")}),
                ElementsAre("zone", "idle", "none"));
    EXPECT_EQ(rig.modbus(255, "03 1194 0003"), raw("03 06 0002 0001 0000"));
    rig.show("d1", R"({"number": 1})", R"("priority": 9)");
    EXPECT_EQ(source("d1"), "zone");
    rig.show("d1", R"({"number": 1})", R"("priority": 10)");
    EXPECT_EQ(source("d1"), "claim");
    rig.call("display.identify", R"({"display": "d1", "seconds": 1})");
    EXPECT_EQ(source("d1"), "identify");
    rig.run(2s);
    rig.modbus(1, "06 0007 0007");
    EXPECT_EQ(source("d1"), "forwarded");
    rig.call("display.set", R"({"display": "d1", "power": false})");
    EXPECT_EQ(source("d1"), "off");
}

TEST(Source, AChangeOfItAloneIsAnEvent) {
    Rig rig(one_bus({guidance}, "format: 8N2"));
    JsonClient client(rig);
    client.send(R"({"method": "events.subscribe", "params": {"types": ["status"]}})");
    rig.call("display.set", R"({"display": "d1", "power": false})");
    EXPECT_EQ(client.peer.take_json().at(0)["params"]["source"], "off");
}

TEST(StatusBits, ZerosOverABlockSwitchItOffAndSaySo) {
    Rig rig(one_bus({zhongsheng}));
    rig.modbus(255, "10 2710 000A 14 0000 002A 0000 0000 0000 0000 0000 0000 0000 0000");
    rig.run(1s);
    EXPECT_EQ(rig.shown("d1"), "");
    EXPECT_EQ(rig.modbus(255, "03 0FA0 0001"), raw("03 02 0011"));
    EXPECT_EQ(rig.get("d1")["source"], "off");
}

TEST(StatusBits, ARefusedWriteMarksEveryDisplayInItUntilItsNextGoodOne) {
    Rig rig(one_bus({zhongsheng, "driver: zhongsheng, digits: 3", zhongsheng}));
    rig.modbus(255, "10 0BB8 0003 06 0001 0002 0003");
    rig.run(1s);
    EXPECT_EQ(rig.modbus(255, "10 0BB8 0002 04 0000 03E8"), "90 03");
    EXPECT_EQ(rig.modbus(255, "03 0FA0 0003"), raw("03 06 0023 0023 0003"));
    rig.run(1s);
    rig.restart();
    rig.run(1s);
    EXPECT_THAT(rig.get("d1")["refusal"].text(), HasSubstr(R"(display "d2")"));
    rig.modbus(255, "06 0BB8 0001");
    EXPECT_EQ(rig.modbus(255, "03 0FA0 0002"), raw("03 04 0003 0023"));
    EXPECT_EQ(rig.modbus(255, "06 2713 0002"), "86 03");
    EXPECT_EQ(rig.modbus(255, "03 2764 0001"), raw("03 02 0023"));
}

TEST(StatusBits, ARefusedCountMarksItsZone) {
    Rig rig(one_bus({zhongsheng}, "", one_zone));
    EXPECT_EQ(rig.modbus(255, "10 03E8 0002 04 0005 0006"), "90 02");
    EXPECT_EQ(rig.modbus(255, "03 1964 0001"), raw("03 02 0002"));
    rig.modbus(255, "06 03E8 0005");
    EXPECT_EQ(zone_status(rig)["refusal"], Value());
}

TEST(Forwarded, ASignThatLostTheWriteGoesBackToWhatIsWanted) {
    for (const Duration off_for : {1ms, 30'000ms}) {
        Rig rig(one_bus({zhongsheng + ", zone: z"}, "", one_zone));
        rig.count("z", 42);
        rig.run(1s);
        rig.modbus(1, "06 0007 0007");
        rig.run(20s);
        EXPECT_EQ(rig.shown("d1"), "7");
        rig.sim("power d1 off");
        rig.run(off_for);
        rig.sim("power d1 on");
        EXPECT_LT(rig.time_until_shown("d1", "42"), 6s);
        EXPECT_EQ(rig.get("d1")["source"], "zone");
    }
}

TEST(Forwarded, AMiaoxinGoesBackTooWhetherTheGatewayWasWatchingOrOff) {
    for (const auto& driver : {miaoxin, miaoxin_ascii}) {
        for (const bool watching : {true, false}) {
            Rig rig(one_bus({driver}));
            rig.show_and_wait("d1", R"({"number": 42})");
            rig.modbus(1, watching ? "10 0090 0002 04 0000 0007" : "06 0000 0007");
            rig.run(20s);
            EXPECT_EQ(rig.shown("d1"), "7");
            if (!watching) {
                rig.stop();
            }
            rig.sim("power d1 off");
            rig.run(10s);
            rig.sim("power d1 on");
            if (!watching) {
                rig.start();
            }
            EXPECT_LT(rig.time_until_shown("d1", "42"), 6s) << driver << watching;
        }
    }
}

TEST(Forwarded, ABlinkEndsWithTheWriteOnAnAsciiDisplay) {
    Rig rig(one_bus({miaoxin_ascii}));
    rig.modbus(1, "06 0094 000F");
    rig.take_sent();
    rig.show_and_wait("d1", R"({"number": 42})");
    EXPECT_THAT(rig.take_sent(), Contains(rtu("01 06 0094 0000")));
}

TEST(Forwarded, AWriteOutlastsARestartButNotAReboot) {
    Rig rig(one_bus({zhongsheng}));
    rig.show_and_wait("d1", R"({"number": 42})");
    rig.modbus(1, "06 0007 0007");
    rig.run(1s);
    rig.restart();
    rig.run(20s);
    EXPECT_EQ(rig.shown("d1"), "7");
    rig.kill();
    rig.reboot(true);
    rig.start();
    EXPECT_LT(rig.time_until_shown("d1", "42"), 1s);
}

TEST(ZoneCounts, ANewCapacityKeepsWhatTheClientSaid) {
    const auto with = [](int capacity) {
        return one_bus({zhongsheng + ", zone: z"}, "",
                       fmt::format("zones: [{{name: z, capacity: {}}}]", capacity));
    };
    Rig rig(with(200));
    rig.zone("z", R"("occupied": 149)");
    rig.call("zone.adjust", R"({"zone": "z", "delta": -1})");
    rig.reload(with(150));
    EXPECT_LT(rig.time_until_shown("d1", "FULL"), 1s);
    rig.config = parse_config(with(300));
    rig.restart();
    EXPECT_LT(rig.time_until_shown("d1", "150"), 1s);
    rig.count("z", 280);
    rig.reload(with(100));
    rig.reload(with(400));
    EXPECT_EQ(zone_status(rig)["free"], 280);
}

TEST(ZoneCounts, TwoWritersOnOnePairAreNamed) {
    for (const char* second : {"192.0.2.2", "192.0.2.1"}) {
        Rig rig(one_bus({zhongsheng}, "", one_zone));
        rig.count("z", 50);
        ModbusClient one(rig);
        ModbusClient other(rig);
        one.peer.address = "192.0.2.1";
        other.peer.address = second;
        write(rig, one, "10 1B58 0002 04 0003 FFFF");
        write(rig, other, "10 1B58 0002 04 0008 FFFF");
        EXPECT_EQ(zone_status(rig)["problem"], Value());  // a standby may have taken over
        write(rig, one, "10 1B58 0002 04 0003 FFFF");
        EXPECT_THAT(zone_status(rig)["writers"].items(),
                    ElementsAre("192.0.2.1", testing::Property(&Value::text, StartsWith(second))));
        EXPECT_THAT(zone_status(rig)["problem"].text(), HasSubstr("adjust_slots"));
        EXPECT_EQ(rig.modbus(255, "03 1964 0001"), raw("03 02 0001"));
        EXPECT_EQ(rig.count("z", 50)["problem"], Value());
    }
}

TEST(ZoneCounts, TwoWritersThatConnectForEachWriteAreNoticedButAToggleIsNot) {
    for (const auto& [numbers, noticed] :
         {std::pair{"383", true}, {"121", false}, {"345", false}}) {
        Rig rig(one_bus({zhongsheng}, "", one_zone));
        rig.count("z", 50);
        for (const char number : std::string_view(numbers)) {
            rig.modbus(255, fmt::format("10 1B58 0002 04 000{} FFFF", number));
        }
        EXPECT_EQ(!zone_status(rig)["problem"].is_null(), noticed) << numbers;
    }
}

TEST(ZoneCounts, EachWriterCountsRightWithAPairOfItsOwn) {
    Rig rig(one_bus({zhongsheng}, "", one_zone));
    rig.count("z", 50);
    for (int round = 0; round < 10; ++round) {
        rig.modbus(255, "10 1B58 0002 04 0003 FFFF");
        rig.modbus(255, "10 1B66 0002 04 0008 FFFF");
        rig.restart();
    }
    EXPECT_EQ(zone_status(rig)["free"], 48);
    EXPECT_EQ(zone_status(rig)["problem"], Value());
}

TEST(Hazard, TextThatAMiaoxinCouldObeyNeverReachesItsLine) {
    Rig rig(one_bus({miaoxin, dwin, guidance + R"(, template: "${z},002@")", any_modbus}, "",
                    one_zone));
    rig.sim("quirk d1 overhears");
    EXPECT_EQ(rig.show("d2", R"({"text": "$001,002@"})"), "bad_character");
    EXPECT_EQ(rig.show("d2", R"({"draw": [{"op": "text", "x": 0, "y": 0, "text": "$255,9@"}]})"),
              "bad_character");
    EXPECT_EQ(rig.show("d2", R"({"text": "$002,50"})"), "pending");
    EXPECT_EQ(rig.modbus(4, "10 0000 0005 0A 24 30 30 31 2C 30 30 32 40 00"), "90 03");
    EXPECT_EQ(
        reason(rig.command("d4", "write_registers",
                           R"({"register": 0, "values": [9264, 12337, 11312, 12338, 16384]})")),
        "bad_character");
    rig.run(5s);
    EXPECT_EQ(rig.world.device("d1").address, 1);
}

TEST(Hazard, ACountThatMakesSuchTextBlanksItsSignAndSaysWhy) {
    Rig rig(one_bus({miaoxin, guidance + R"(, template: "${z},002@")"}, "",
                    "zones: [{name: z, capacity: 300}]"));
    rig.count("z", 254);
    EXPECT_LT(rig.time_until_shown("d2", "$254,002@"), 1s);
    rig.count("z", 255);
    EXPECT_LT(rig.time_until_shown("d2", ""), 1s);
    EXPECT_THAT(rig.get("d2")["problem"].text(), HasSubstr("$255,"));
}

TEST(Hazard, SoDoDotsThatSpellIt) {
    Rig rig(one_bus({miaoxin, matrix + ", width: 8, height: 8"}));
    List points;
    for (int y = 0; const unsigned byte : bytes_of("$001,")) {
        for (int x = 0; x < 8; ++x) {
            if (((byte >> (7 - x)) & 1U) != 0) {
                points.emplace_back(Object{{"op", "point"}, {"x", x}, {"y", y}});
            }
        }
        ++y;
    }
    EXPECT_EQ(rig.show_and_wait("d2", to_json(Object{{"draw", points}})), "failed");
    EXPECT_THAT(rig.take_sent(), Not(Contains(HasSubstr("24 30 30 31 2C"))));
}

}  // namespace signbus::test
