#include "unit/testing.hpp"

namespace signbus::test {
namespace {

/// The frames since the last call, without the reads.
Texts take_writes(Rig& rig) {
    auto frames = rig.take_sent();
    std::erase_if(frames, [](const std::string& frame) { return frame.substr(3, 2) == "03"; });
    return frames;
}

/// A gateway on UTC, whatever the machine is on.
struct Guidance : testing::Test {
    Guidance() { set_time_zone("UTC"); }
};

TEST(GuidanceSwitch, ContentHasFailedOnASignThatDoesNotSwitchOn) {
    for (const auto& [reply, code] :
         {std::pair("01 06 1004 0001", "read_back_differs"), {"01 86 04", "device_refused"}}) {
        SCOPED_TRACE(code);
        Rig rig(one_bus({guidance}));
        rig.show_and_wait("d1", R"({"number": 1})");
        rig.call("display.set", R"({"display": "d1", "power": false, "wait": true})");
        rig.script = [&, answer = rtu(reply)](const std::string& frame) {
            if (frame == rtu("01 06 1004 0001")) {
                rig.inject(answer, 20ms);
            } else {
                rig.world.line("ramp").receive(from_hex(frame), 9600);
            }
        };
        rig.call("display.set", R"({"display": "d1", "power": true})");
        rig.run(30s);
        EXPECT_EQ(rig.get("d1")["delivery"], "failed");
        EXPECT_EQ(rig.get("d1")["problem_code"], code);
    }
}

}  // namespace

TEST_F(Guidance, TheManualsExamples) {
    Rig rig(one_bus({guidance}), 0s);
    rig.run(1s);
    EXPECT_EQ(rig.take_sent().at(0), rtu("01 03 1000 0010"));
    EXPECT_THAT(rig.modbus(1, "03 1000 0010"), StartsWith(raw("03 20 0258 0000 0000 0000")));
    rig.call("display.set", R"({"display": "d1", "power": false, "wait": true})");
    rig.clock.set_wall(WallTime(1'190'645'520s));  // 2007-09-24 14:52:00
    rig.command("d1", "set_clock");
    EXPECT_THAT(take_writes(rig),
                ElementsAre(rtu("01 06 1004 0000"), rtu("01 10 1009 0004 08 2007 0924 1452 0000")));
    EXPECT_EQ(rig.modbus(1, "17 1000 0004 1009 0004 08 2007 0924 1452 0000"),
              raw("17 08 0258 0000 0000 0000"));
}

TEST_F(Guidance, TextGoesAsGb2312WithItsStyle) {
    Rig rig(one_bus({guidance}));
    EXPECT_EQ(
        rig.show_and_wait(
            "d1",
            R"({"text": "车位\n12", "effect": "scroll-up", "dwell": 5, "font": "song", "size": 32, "picture": 7, "picture_type": 1})"),
        "confirmed");
    EXPECT_EQ(take_writes(rig).at(0),
              rtu("01 10 1500 0009 12 0001 0405 0303 0701 B3B5 CEBB 1B0A 3132 0000"));
    EXPECT_EQ(rig.shown("d1"), "车位\n12");
}

TEST_F(Guidance, LongTextGoesInPartsWithTheHeadLast) {
    const auto content = fmt::format(R"({{"text": "{}"}})", std::string(144, 'A'));
    Rig rig(one_bus({guidance, guidance + ", max_write: 76"}));
    rig.show_and_wait("d1", R"({"blank": true})");
    rig.take_sent();
    EXPECT_EQ(rig.show_and_wait("d1", content), "confirmed");
    EXPECT_THAT(take_writes(rig),
                ElementsAre(StartsWith("01 10 15 10 00 10"), StartsWith("01 10 15 20 00 10"),
                            StartsWith("01 10 15 30 00 10"), StartsWith("01 10 15 40 00 0C"),
                            StartsWith("01 10 15 00 00 10")));
    EXPECT_EQ(rig.show_and_wait("d2", content), "confirmed");
    EXPECT_THAT(take_writes(rig).at(0), StartsWith("02 10 15 00 00 4C"));
}

TEST_F(Guidance, BandsGoFourBlocksAtATimeAndOnlyWhereTheyChange) {
    Rig rig(one_bus({guidance}));
    rig.show_and_wait("d1", R"({"blank": true})");
    rig.take_sent();
    const std::string four =
        R"({"from": 0, "count": 1, "color": "red"}, {"from": 1, "count": 1, "color": "red"}, {"from": 2, "count": 2, "color": "green"},
        {"from": 4, "count": 2, "color": "yellow"}, {"from": 8, "count": 2, "color": "red"})";
    rig.show_and_wait(
        "d1", R"({"bands": [)" + four + R"(, {"from": 12, "count": 1, "color": "green"}]})");
    EXPECT_THAT(take_writes(rig), ElementsAre(rtu("01 10 1700 000E 1C 0001 0004 0000 0002 0001 "
                                                  "0002 0002 0002 0004 0002 0003 0008 0002 0001"),
                                              rtu("01 10 1700 0005 0A 0001 0001 000C 0001 0002")));
    EXPECT_THAT(rig.sim("state d1")["bands"].text(), StartsWith("RRGGYY..RR..G."));
    rig.show_and_wait("d1", R"({"bands": [)" + four + "]}");
    EXPECT_THAT(take_writes(rig), ElementsAre(rtu("01 10 1700 0005 0A 0001 0001 000C 0001 0000")));
}

TEST_F(Guidance, ThePollRewritesOnlyAfterALoss) {
    Rig rig(one_bus({guidance}));
    rig.show_and_wait(
        "d1",
        R"({"text": "满", "effect": "marquee", "bands": [{"from": 160, "count": 16, "color": "red"}]})");
    rig.run(1min);
    EXPECT_EQ(rig.sim("state d1")["text_starts"], 1);
    rig.sim("power-cycle d1");
    rig.run(5500ms);
    const auto state = rig.sim("state d1");
    EXPECT_EQ(state["shows"], "满");
    EXPECT_EQ(state["bands"], std::string(160, '.') + std::string(16, 'R'));
    EXPECT_THAT(state["clock"].text(), StartsWith("20 26 03 01 12 01"));
}

TEST_F(Guidance, RefusesWhatItCannotShow) {
    Rig rig(one_bus({guidance}));
    EXPECT_EQ(rig.show("d1", fmt::format(R"({{"text": "{}"}})", std::string(145, 'A'))),
              "does_not_fit");
    EXPECT_EQ(rig.show("d1", R"({"text": "車"})"), "bad_character");
    EXPECT_EQ(rig.show("d1", R"({"text": "A\u001b "})"), "bad_character");
    EXPECT_EQ(rig.show("d1", R"({"text": "A\u0000"})"), "bad_character");
    EXPECT_EQ(rig.show("d1", R"({"bands": [{"from": 170, "count": 7, "color": "red"}]})"),
              "does_not_fit");
    EXPECT_EQ(rig.show("d1", R"({"text": "A", "color": "red"})"), "unsupported");
    EXPECT_EQ(rig.show("d1", R"({"text": "A", "dwel": 1})"), "unknown_parameter");
    EXPECT_THAT(take_writes(rig), IsEmpty());
}

TEST_F(Guidance, ColourAndPagesAreAnOption) {
    Rig rig(one_bus({guidance + ", escapes: true"}));
    rig.show_and_wait("d1", R"({"text": "A\fB", "color": "green"})");
    EXPECT_EQ(take_writes(rig).at(0),
              rtu("01 10 1500 0008 10 0101 0100 0100 0000 1B21 411B 0D42 0000"));
}

TEST_F(Guidance, SizesComeFromTheSign) {
    Rig rig(one_bus({guidance}), 0s);
    rig.sim("segments d1 40");
    EXPECT_EQ(rig.show_and_wait("d1", R"({"bands": [{"from": 0, "count": 50, "color": "red"}]})"),
              "failed");
    EXPECT_THAT(rig.get("d1")["problem"].text(), HasSubstr("has 40"));
    EXPECT_EQ(rig.get("d1")["capabilities"]["segments"], 40);
    EXPECT_EQ(rig.show_and_wait("d1", R"({"bands": [{"from": 0, "count": 40, "color": "red"}]})"),
              "confirmed");
}

TEST_F(Guidance, OneThatProvesTooSmallIsBlankedRatherThanLeftWrong) {
    Rig rig(one_bus({guidance + ", zone: z, bands: [{zone: z, from: 0, count: 100}]"}, "",
                    "zones: [{name: z, capacity: 99}]"));
    rig.count("z", 42);
    rig.run(1s);
    rig.sim("segments d1 50");
    rig.restart();
    EXPECT_LT(rig.time_until_shown("d1", ""), 1s);
}

TEST_F(Guidance, NewContentSwitchesOnAScreenThatAForwardedWriteSwitchedOff) {
    Rig rig(one_bus({guidance}));
    rig.show_and_wait("d1", R"({"text": "A"})");
    rig.modbus(1, "06 1004 0000");
    rig.run(1min);
    EXPECT_EQ(rig.shown("d1"), "");
    EXPECT_EQ(rig.get("d1")["delivery"], "overridden");
    rig.show("d1", R"({"text": "FIRE"})", R"("priority": 100)");
    rig.run(1s);
    rig.modbus(1, "06 1004 0000");
    EXPECT_LT(rig.time_until_shown("d1", "FIRE"), 1s);
}

TEST_F(Guidance, BrightnessIsManualOrAutomatic) {
    Rig rig(one_bus({guidance, zhongsheng}));
    rig.call("display.set", R"({"display": "d1", "brightness": 100, "wait": true})");
    rig.call("display.set", R"({"display": "d1", "brightness": "auto", "wait": true})");
    rig.run(1min);
    EXPECT_THAT(take_writes(rig), ElementsAre(rtu("01 06 1002 0001"), rtu("01 06 1003 001F"),
                                              rtu("01 06 1002 0000")));
    EXPECT_EQ(reason(rig.call("display.set", R"({"display": "d2", "brightness": "auto"})")),
              "unsupported");
}

TEST_F(Guidance, TheSilenceTimeoutIsKeptFedWhateverThePoll) {
    Rig rig(one_bus({guidance + unpolled}));
    rig.show_and_wait("d1", R"({"text": "A"})");
    rig.command("d1", "set_silence_timeout", R"({"seconds": 6})");
    EXPECT_FALSE(rig.clock.run_until([&] { return rig.shown("d1") != "A"; }, 2min));
}

TEST_F(Guidance, FaultsReachStatusEventsAndRegisters) {
    Rig rig(one_bus({guidance}));
    JsonClient client(rig);
    client.send(R"({"method": "events.subscribe", "params": {"types": ["fault"]}})");
    rig.sim("fault d1 bands 4 0 9");
    rig.run(6s);
    EXPECT_THAT(rig.get("d1")["problem"].text(), HasSubstr("band unit"));
    EXPECT_EQ(rig.get("d1")["device"]["bands"]["hardware_fault"], 9);
    EXPECT_EQ(rig.modbus(255, "03 0FA0 0001"), raw("03 02 0005"));
    EXPECT_EQ(rig.modbus(255, "03 2769 0004"), raw("03 08 0023 0004 0000 0009"));
    rig.sim("fault d1 bands 0");
    rig.run(6s);
    const auto events = client.peer.take_json();
    ASSERT_THAT(events, SizeIs(2));
    EXPECT_TRUE(events[1]["params"]["fault"].is_null());
}

TEST_F(Guidance, SelfTestsWaitOutTheBusyReplies) {
    Rig rig(one_bus({guidance}));
    rig.sim("broken d1 3");
    EXPECT_EQ(rig.command("d1", "self_test")["modules"],
              parse_json("[0, 0, 0, 12, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]"));
    EXPECT_EQ(rig.command("d1", "fault_rates", R"({"part": "bands"})")["faulty_segments"],
              parse_json("[3]"));
    EXPECT_THAT(
        rig.command("d1", "pixel_map", R"({"module": 4})")["modules"].items().at(0)["dots"].text(),
        AllOf(StartsWith("1000"), SizeIs(256)));
    EXPECT_EQ(rig.get("d1")["health"], "online");
}

TEST_F(Guidance, SettingsGoToTheirRegisters) {
    Rig rig(one_bus({guidance}));
    rig.command("d1", "set_self_test_schedule", R"({"at": "03:30", "every": 12, "unit": "hour"})");
    rig.command("d1", "set_lamp_threshold", R"({"level": 9})");
    rig.command("d1", "set_currents", R"({"red": 30, "green": 31})");
    rig.command("d1", "set_hourly_brightness",
                R"({"levels": [0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23]})");
    EXPECT_THAT(
        take_writes(rig),
        ElementsAre(
            rtu("01 10 1005 0003 06 0330 0000 020C"), rtu("01 06 4002 0009"),
            rtu("01 06 4003 1E1F"),
            rtu("01 10 4004 000C 18 0001 0203 0405 0607 0809 0A0B 0C0D 0E0F 1011 1213 1415 1617")));
    const auto settings = rig.command("d1", "read_settings");
    EXPECT_EQ(settings["self_test"],
              parse_json(R"({"at": "03:30:00", "every": 12, "unit": "hour"})"));
    EXPECT_EQ(settings["hourly_brightness"].items().at(23), 23);
    rig.command("d1", "set_virtual_connection", R"({"on": true})");
    rig.run(1s);
    EXPECT_THAT(rig.get("d1")["problem"].text(), HasSubstr("virtual connection"));
}

TEST_F(Guidance, ALongDiagnosticHoldsUpACountByOneFrameAtMost) {
    Rig rig(one_bus({guidance + unpolled, zhongsheng + unpolled}));
    JsonClient client(rig);
    client.send(
        R"({"id": 1, "method": "display.command", "params": {"display": "d1", "command": "pixel_map", "args": {"map": "live"}}})");
    for (int count = 1; count <= 8; ++count) {
        rig.run(170ms);
        rig.take_sent();
        rig.show("d2", count);
        rig.time_until_shown("d2", std::to_string(count));
        EXPECT_THAT(rig.take_sent(), ElementsAre(StartsWith("02 10")));
    }
    EXPECT_THAT(client.peer.output, IsEmpty());
    rig.run(10s);
    EXPECT_THAT(client.peer.take_json().at(0)["result"]["modules"].items(), SizeIs(14));
}

TEST_F(Guidance, ScadaReachesChineseTextEffectsAndBands) {
    Rig rig(one_bus({guidance}));
    rig.modbus(255, "06 2714 0001");
    rig.modbus(255, "10 2720 0002 04 B3B5 CEBB");
    rig.modbus(255, "10 2750 0003 06 0001 0002 0002");
    rig.run(1s);
    const auto state = rig.sim("state d1");
    EXPECT_EQ(state["shows"], "车位");
    EXPECT_EQ(state["style"].items().at(0), 0x0300);
    EXPECT_THAT(state["bands"].text(), StartsWith(".GG."));
}

TEST_F(Guidance, AWriteAnsweredWithException05IsReadBackAndNotSentAgain) {
    Rig rig(one_bus({guidance}));
    rig.sim("quirk d1 acknowledges");
    EXPECT_EQ(rig.show_and_wait(
                  "d1", R"({"text": "P1 42", "bands": [{"from": 0, "count": 2, "color": "red"}]})"),
              "confirmed");
    EXPECT_EQ(rig.command("d1", "self_test")["fault_rate"], 0);
    EXPECT_EQ(rig.command("d1", "set_lamp_threshold", R"({"level": 9})")["verified"], true);
    rig.run(40s);
    const auto state = rig.sim("state d1");
    EXPECT_EQ(state["text_starts"], 1);
    EXPECT_EQ(state["self_tests"], 1);
    EXPECT_THAT(state["bands"].text(), StartsWith("RR."));
}

TEST_F(Guidance, ABandThatDoesNotFitIsAProblemUntilItDoes) {
    Rig rig(one_bus({guidance + ", zone: z, bands: [{zone: z, from: 0, count: 100}]"}, "",
                    "zones: [{name: z, capacity: 99}]"),
            0s);
    rig.sim("segments d1 64");
    rig.run(2s);
    rig.count("z", 42);
    rig.run(20s);
    EXPECT_EQ(rig.shown("d1"), "");
    EXPECT_EQ(rig.get("d1")["delivery"], "failed");
    EXPECT_THAT(rig.get("d1")["problem"].text(), HasSubstr("has 64"));
    rig.sim("segments d1 176");
    EXPECT_LT(rig.time_until_shown("d1", "42"), 6s);
    rig.run(1s);
    EXPECT_TRUE(rig.get("d1")["problem"].is_null());
}

TEST_F(Guidance, OneThatTakesOnlyTheFirstWriteNeverKeepsPartOfANumber) {
    const auto text = [](int count) {
        return fmt::format(R"({{"text": "地下一层东区剩余的车位 {}"}})", count);
    };
    Rig rig(one_bus({guidance}));
    rig.sim("quirk d1 head-only");
    EXPECT_EQ(rig.show_and_wait("d1", text(125)), "failed");
    EXPECT_EQ(rig.shown("d1"), "");
    EXPECT_THAT(rig.get("d1")["problem"].text(), HasSubstr("max_write: 76"));
    EXPECT_EQ(rig.show("d1", text(124)), "does_not_fit");
    EXPECT_FALSE(rig.clock.run_until([&] { return !rig.shown("d1").empty(); }, 1h));
    EXPECT_EQ(rig.show_and_wait("d1", R"({"text": "车位 125"})"), "confirmed");
}

TEST_F(Guidance, WhatItReadsBackDifferentlyIsNamedAndNotWrittenForEver) {
    for (const auto& [quirk, key] : {std::pair{"style-ff", "verify: text"},
                                     {"scaled-brightness", "verify: text"},
                                     {"no-clock", "keep_clock: false"}}) {
        for (const bool advised : {false, true}) {
            SCOPED_TRACE(quirk);
            Rig rig(one_bus({guidance + ", brightness: 50, idle: {text: P1}" +
                             (advised ? std::string(", ") + key : "")}),
                    0s);
            rig.sim(fmt::format("quirk d1 {}", quirk));
            rig.run(10s);
            rig.take_sent();
            rig.run(1h);
            EXPECT_THAT(take_writes(rig), IsEmpty());
            EXPECT_EQ(rig.sim("state d1")["brightness"], 16);
            const auto problem = rig.get("d1")["problem"].text();
            EXPECT_TRUE(advised ? problem.empty() : problem.find(key) != std::string::npos)
                << problem;
            rig.sim("power-cycle d1");
            EXPECT_LT(rig.time_until_shown("d1", "P1"), 6s);
        }
    }
}

TEST_F(Guidance, TextThatItNeverReportsIsWrittenEverMoreRarely) {
    Rig rig(one_bus({guidance}));
    rig.world.line("ramp").on_frame = [&](ByteView frame) {
        if (word_at(frame, 2) == 0x1500 && frame.size() > 19) {
            rig.world.device("d1").hear(
                from_hex(rtu("01 10 1500 0005 0A 0001 0100 0100 0000 5800")));
        }
    };
    EXPECT_EQ(rig.show_and_wait("d1", R"({"text": "P1 42"})"), "failed");
    EXPECT_THAT(rig.get("d1")["problem"].text(), HasSubstr("verify: off"));
    rig.run(1h);
    // Twice at first, and then after 1, 4 and 16 minutes.
    EXPECT_THAT(take_writes(rig), Contains(StartsWith("01 10 15")).Times(5));
}

TEST_F(Guidance, WithVerifyOffItsClockStillShowsAPowerCycle) {
    Rig rig(one_bus({guidance + ", verify: off, idle: {text: P1}"}));
    rig.sim("power-cycle d1");
    EXPECT_LT(rig.time_until_shown("d1", "P1"), 6s);
}

TEST_F(Guidance, TheAdviceOnStopBitsCanBeFollowed) {
    const auto advice = [](const Texts& displays) {
        return config::parse(one_bus(displays)).diagnostics.at(0).message;
    };
    const Texts::value_type lane = "driver: kefa, lines: 2";
    EXPECT_THAT(advice({guidance, lane}), HasSubstr(R"(give this display "format: 8N2")"));
    EXPECT_THAT(config::parse(one_bus({guidance + ", format: 8N2", lane, miaoxin})).diagnostics,
                IsEmpty());
    EXPECT_THAT(advice({guidance, lane}), HasSubstr(R"(the bus "format: 8N2")"));
    EXPECT_THAT(advice({guidance, zhongsheng}), HasSubstr(R"(the bus "format: 8N2")"));
    EXPECT_THAT(advice({guidance, miaoxin}), HasSubstr("format: 8E1"));
    EXPECT_THAT(config::parse(one_bus({guidance, miaoxin}, "format: 8E1")).diagnostics, IsEmpty());
    EXPECT_THAT(advice({guidance, miaoxin, dwin}), HasSubstr("a bus of its own"));
}

TEST(SilentGuidance, ASignThatDoesNotAnswerIsNeverSentTextInParts) {
    Rig rig(one_bus({guidance}, "format: 8N2"));
    rig.show_and_wait("d1", R"({"number": 42})");
    rig.sim("mute d1 on");
    rig.run(20s);
    rig.take_sent();
    rig.show("d1", R"({"text": "FREE SPACES ON LEVEL 1 125"})");
    rig.run(20s);
    EXPECT_THAT(rig.take_sent(), Not(Contains(StartsWith("01 10 15 10"))));
    EXPECT_EQ(rig.shown("d1"), "");
}

TEST(Transliterate, SpellsWhatGb2312LacksAndNeverGuesses) {
    Rig rig(
        one_bus({guidance + ", transliterate: true", dwin + ", transliterate: true", guidance}));
    const char* street = R"({"text": "Hauptstraße\u00A05 Süd ø"})";
    EXPECT_EQ(rig.show_and_wait("d1", street), "confirmed");
    EXPECT_EQ(rig.shown("d1"), "Hauptstrasse 5 Süd o");
    EXPECT_EQ(rig.show_and_wait("d2", R"({"text": "Straße"})"), "sent");
    EXPECT_LT(rig.time_until_shown("d2", "Strasse"), 1s);
    EXPECT_EQ(rig.show("d1", R"({"text": "주차"})"), "bad_character");
    EXPECT_THAT(rig.call("display.show",
                         fmt::format(R"({{"display": "d3", "content": {}}})", street))["message"]
                    .text(),
                HasSubstr("transliterate: true"));
}

}  // namespace signbus::test
