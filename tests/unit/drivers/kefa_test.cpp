#include "../../../src/drivers/kefa/frames.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

/// A screen at address 0, as delivered.
std::string kefa_at_zero(const std::string& keys = "", const Texts& neighbours = {},
                         const std::string& more = "") {
    return one_bus(neighbours, "", more) +
           fmt::format("  - {{name: lane, bus: ramp, address: 0, {}{}}}\n", kefa, keys);
}

Value lane(Rig& rig) { return rig.sim("state lane"); }

Texts messages_for(const std::string& yaml) {
    Texts all;
    for (const auto& problem : config::parse(yaml).diagnostics) {
        all.push_back((problem.warning ? "warning: " : "") + problem.message);
    }
    return all;
}

}  // namespace

TEST(Kefa, FramesAreThoseOfTheManualAndOfCaptures) {
    Rig rig(kefa_at_zero(unpolled));
    EXPECT_EQ(rig.show_and_wait(
                  "lane", R"({"text": "欢迎光临\n\nBemvindo", "color": ["red", "red", "yellow"]})"),
              "confirmed");
    EXPECT_THAT(rig.take_sent(), ElementsAre(raw("00 64 FFFF 62 1B 00 00 01 00 05 00 01 03 00 "
                                                 "FF000000 00000000 0800 BBB6D3ADB9E2C1D9 5896"),
                                             testing::_,
                                             raw("00 64 FFFF 62 1B 02 00 01 00 05 00 01 03 00 "
                                                 "FFFF0000 00000000 0800 42656D76696E646F 8730"),
                                             testing::_));
    rig.call("display.set", R"({"display": "lane", "brightness": 50, "wait": true})");
    rig.command("lane", "voice", R"({"text": "欢迎光临,请入场停车"})");
    rig.command("lane", "stop_voice");
    rig.command("lane", "traffic_light", R"({"seconds": 5})");
    EXPECT_EQ(rig.command("lane", "set_address", R"({"address": 1})")["verified"], true);
    EXPECT_THAT(rig.take_sent(),
                testing::IsSupersetOf(
                    {raw("00 64 FFFF 0C 01 32 7762"),
                     raw("00 64 FFFF 30 14 01 BBB6D3ADB9E2C1D9 2C C7EBC8EBB3A1CDA3B3B5 A936"),
                     raw("00 64 FFFF 31 00 6467"), raw("00 64 FFFF 0F 06 00 01 000000 05 24B7"),
                     raw("00 64 FFFF 07 01 01 46B5")}));
    EXPECT_EQ(hex(drivers::kefa::read_inputs(0).frame), raw("00 64 FFFF D5 00 2F67"));
    EXPECT_EQ(hex(drivers::kefa::connect(0, "159753").frame),
              raw("00 64 FFFF 00 06 313539373533 FB06"));
    // The manual's example calls this Thursday a Saturday, against its own rule.
    set_time_zone("UTC");
    EXPECT_EQ(hex(drivers::kefa::set_clock(0, WallTime(1'457'622'306s)).frame),
              rtu("00 64 FFFF 05 08 E007 03 0A 05 0F 05 06"));
}

TEST(Kefa, RepliesAreThoseOfTheManualAndAnEchoIsNone) {
    for (const auto& [request, reply] :
         {std::pair{drivers::kefa::show_line(0, {}), "00 64 FFFF 62 01 00 976A"},
          {drivers::kefa::set_brightness(0, 50), "00 64 FFFF 0C 01 00 F6B7"},
          {drivers::kefa::connect(0, "159753"), "00 64 FFFF 00 0A 00 313032343630313030 9FEF"},
          {drivers::kefa::read_inputs(0), "00 64 FFFF D5 08 6D060A00 0000 0300 92B5"}}) {
        const auto match = request.matcher(request.frame, from_hex(hex(request.frame) + reply));
        EXPECT_EQ(match.offset, request.frame.size());
        EXPECT_EQ(match.size, from_hex(reply).size());
    }
}

TEST(Kefa, OnlyChangedLinesGoAndEachGetsItsTurn) {
    Rig rig(kefa_at_zero(unpolled));
    rig.show_and_wait("lane", R"({"text": "P1 1\nP2 2"})");
    rig.take_sent();
    rig.show_and_wait("lane", R"({"text": "P1 1\nP2 3"})");
    EXPECT_THAT(rig.take_sent(), SizeIs(1));
    for (int count = 0; count < 100; ++count) {
        rig.show("lane", fmt::format(R"({{"text": "P1 {}\nP2 3\n\nOPEN"}})", count));
        rig.run(5ms);
    }
    EXPECT_THAT(rig.shown("lane"), testing::EndsWith("OPEN"));
    EXPECT_EQ(lane(rig)["flash_writes"], 0);
}

TEST(Kefa, PollsRestoreItAndLeaveAMovingLineToRun) {
    Rig rig(kefa_at_zero(", password: '159753', brightness: 0"));
    rig.sim("program lane ADVERT");
    rig.show_and_wait("lane", R"({"text": "42\nTOO WIDE FOR IT"})");
    EXPECT_EQ(lane(rig)["effects"], Value(List{0, 0x15, 0, 0}));
    rig.take_sent();
    rig.run(50s);
    EXPECT_THAT(rig.take_sent(), Each(Not(HasSubstr(ascii("WIDE")))));
    rig.sim("power-cycle lane");
    EXPECT_LT(rig.time_until_shown("lane", "42\nTOO WIDE FOR IT"), 16s);
    EXPECT_EQ(lane(rig)["brightness"], 10);
    EXPECT_EQ(lane(rig)["flash_writes"], 1);
    rig.sim("password lane 888888");
    rig.run(6s);
    EXPECT_THAT(rig.get("lane")["problem"].text(), HasSubstr("password"));
}

TEST(Kefa, VoiceAndTheLightAreNeverRepeated) {
    Rig rig(kefa_at_zero(unpolled));
    rig.sim("mute lane on");
    EXPECT_THAT(rig.command("lane", "voice", R"({"text": "欢迎"})")["message"].text(),
                HasSubstr("may have been done"));
    EXPECT_EQ(reason(rig.command("lane", "traffic_light", R"({"seconds": 255})")), "timeout");
    rig.sim("mute lane off");
    rig.restart();
    rig.run(1min);
    EXPECT_EQ(lane(rig)["said"], Value(List{"欢迎"}));
    EXPECT_EQ(lane(rig)["green_orders"], 1);
    EXPECT_EQ(reason(rig.command("lane", "traffic_light", R"({"seconds": 5, "channel": 1})")),
              "unknown_parameter");
    EXPECT_EQ(lane(rig)["barrier_orders"], 0);
}

TEST(Kefa, TextStaysText) {
    Rig rig(kefa_at_zero(", encoding: gbk"));
    // In GBK the last two are 81 5C and 81 60.
    for (const char* text : {"`H", "a\\\\n", "a\\r", "\\u0007", "乗", "乣"}) {
        EXPECT_EQ(rig.show("lane", fmt::format(R"({{"text": "{}"}})", text)), "bad_character")
            << text;
        EXPECT_EQ(reason(rig.command("lane", "voice", fmt::format(R"({{"text": "{}"}})", text))),
                  "bad_character");
    }
    rig.show_and_wait("lane", R"({"text": "車位"})");
    EXPECT_EQ(rig.shown("lane"), "車位");
    EXPECT_EQ(lane(rig)["markup"], 0);
}

TEST(Kefa, AMixedLineIsRefusedOrWarnedOf) {
    EXPECT_THAT(messages_for(kefa_at_zero("", {zhongsheng})),
                ElementsAre(AllOf(StartsWith("warning"), HasSubstr("function 100"))));
    EXPECT_THAT(messages_for(kefa_at_zero("", {miaoxin})),
                ElementsAre(StartsWith(R"(display "lane": its frames pass for Modbus)")));
    EXPECT_THAT(messages_for(one_bus(
                    {kefa}, "", "devices: [{name: gate, bus: ramp, driver: modbus, address: 1}]")),
                ElementsAre(HasSubstr(R"("gate" would take those for address 1)")));
    EXPECT_THAT(messages_for(one_bus({kefa, miaoxin})), IsEmpty());
    Rig rig(kefa_at_zero("", {zhongsheng}));
    EXPECT_EQ(reason(rig.command("lane", "set_address", R"({"address": 1})")), "address_in_use");
}

TEST(Kefa, NoModbusClientCanReachIt) {
    Rig rig(one_bus({kefa}, "lenient: true", "modbus_tcp: {default_bus: ramp}"));
    EXPECT_EQ(rig.modbus(1, "64 FFFF 0F 06 01 01 000000 05"), "E4 01");
    EXPECT_EQ(rig.modbus(1, "64 FFFF E3 09 01 0000 05 00 0A000000"), "E4 01");
    EXPECT_EQ(rig.sim("state d1")["barrier_orders"], 0);
    EXPECT_THAT(rig.take_sent(), IsEmpty());
}

TEST(TextCards, ScanAndDoctorKnowBoth) {
    Rig rig(kefa_at_zero("", {zhongsheng, onbon}));
    const auto causes = [&] {
        Texts all;
        const auto result = rig.call("bus.diagnose", R"({"bus": "ramp"})");
        for (const auto& finding : result["findings"].items()) {
            all.push_back(finding["cause"].text());
        }
        return all;
    };
    EXPECT_THAT(causes(), ElementsAre("ok", "ok", "ok"));
    rig.sim("baud d2 57600");
    rig.sim("address lane 3");
    rig.run(30s);
    EXPECT_THAT(causes(), ElementsAre("ok", "wrong_baud", "wrong_address"));
    rig.sim("address lane 0");
    rig.reload(one_bus({}));
    EXPECT_THAT(
        rig.call("bus.scan", R"({"bus": "ramp"})")["config"].text(),
        AllOf(HasSubstr("driver: kefa, address: 0, lines: 4}"),
              HasSubstr(
                  "driver: onbon, address: 2, baud: 57600, format: 8N1, width: 128, height: 32}")));
}

TEST(TextCards, AScanSparesAddressZeroBesideAMiaoxin) {
    Rig rig(one_bus({miaoxin}));
    rig.reload(one_bus({}));
    rig.call("bus.scan", R"({"bus": "ramp", "bauds": [9600], "to": 2})");
    EXPECT_THAT(rig.take_sent(),
                AllOf(Contains(StartsWith("01 64 FF")), Each(Not(StartsWith("00 64")))));
}

}  // namespace signbus::test
