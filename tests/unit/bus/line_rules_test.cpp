// The rules of the line, by their numbers in docs/reference/line.md. Rule 8 has a file of its own.
#include <algorithm>

#include "unit/testing.hpp"

namespace signbus::test {

TEST(Rule1, ABusDoesNotWaitForAnother) {
    Rig rig(R"(
buses: [{name: a, port: /a, timeout: 5s}, {name: b, port: /b}]
displays:
  - {name: dead, bus: a, driver: zhongsheng, digits: 4, address: 1}
  - {name: live, bus: b, driver: zhongsheng, digits: 4, address: 1})");
    rig.sim("power dead off");
    rig.show("dead", 1);
    rig.run(50ms);
    rig.show("live", 2);
    EXPECT_LT(rig.time_until_shown("live", "2"), one_write);
}

TEST(Rule2, KeepsExactlyTheStandardSilence) {
    for (const auto& [keys, exchange] : {std::pair{"baud: 9600", 28.0 * 10 / 9600},
                                         {"baud: 9600, format: 8E1", 28.0 * 11 / 9600},
                                         {"baud: 115200", (21.0 * 10 / 115200) + 0.0035}}) {
        Rig rig(one_bus({zhongsheng, zhongsheng}, keys));
        rig.show("d1", 1);
        rig.show("d2", 2);
        rig.run(200ms);
        EXPECT_NEAR(to_seconds(rig.sent.at(1).time - rig.sent.at(0).time), exchange, 1e-6) << keys;
        EXPECT_EQ(rig.breaches(), 0);
    }
}

TEST(Rule2, CountsSilenceFromTheComputedEndOfAFrameWithNoReply) {
    Rig rig(one_bus({miaoxin_ascii, miaoxin_ascii}));
    rig.show("d1", 1234);
    rig.show("d2", 5678);
    rig.run(200ms);
    EXPECT_GE(rig.sent.at(1).time - rig.sent.at(0).time, from_seconds(13.5 * 10 / 9600));
    EXPECT_EQ(rig.shown("d2"), "5678");
}

TEST(Rule2, ReportsAJammedLineAndSendsNothingIntoIt) {
    Rig rig(one_bus({zhongsheng}));
    rig.sim("jam ramp on");
    rig.run(10ms);
    const auto start = rig.clock.now();
    EXPECT_EQ(rig.modbus(1, "03 0008 0001"), "83 0B");
    EXPECT_LT(rig.clock.now() - start, 210ms);
    EXPECT_EQ(rig.call("bus.list").items()[0]["state"], "jammed");
    EXPECT_EQ(rig.show_and_wait("d1", R"({"number": 7})"), "failed");
    EXPECT_THAT(rig.sent, IsEmpty());
    rig.sim("jam ramp off");
    EXPECT_LT(rig.time_until_shown("d1", "7"), 5s);
    EXPECT_EQ(rig.call("bus.list").items()[0]["state"], "up");
}

TEST(Rule3, AReplyOfUnknownLengthEndsAtAGoodCrcAndSilence) {
    Rig rig(one_bus({any_modbus + unpolled}));
    const auto reply = rtu("01 41 AA BB CC DD EE");
    rig.script = [&](const std::string&) {
        rig.inject(reply.substr(0, 12), 20ms);
        rig.inject(reply.substr(12), 36ms);
    };
    const auto start = rig.clock.now();
    EXPECT_EQ(rig.modbus(1, "41 01"), "41 AA BB CC DD EE");
    EXPECT_LT(rig.clock.now() - start, 41ms);
}

TEST(Rule4, AWriteReplyMustRepeatTheRequestsFields) {
    Rig rig(one_bus({any_modbus + unpolled}, "retries: 0"));
    rig.script = [&](const std::string&) { rig.inject(rtu("01 06 0001 0063"), 20ms); };
    EXPECT_EQ(rig.modbus(1, "06 0001 002A"), "86 0B");
}

TEST(Rule5, ADifferentRequestWaitsTwoTimeoutsFromTheLastTry) {
    Rig rig(one_bus({any_modbus + unpolled, any_modbus + unpolled}));
    rig.sim("mute d1 on");
    ModbusClient first(rig);
    ModbusClient second(rig);
    first.request(1, 1, "03 0000 0001");
    rig.run(100ms);
    rig.sim("mute d1 off");  // so the retry is answered
    second.request(1, 1, "03 0001 0001");
    second.request(2, 2, "03 0002 0001");
    rig.run(2s);
    const auto times = rig.sent;
    ASSERT_THAT(rig.take_sent(),
                testing::UnorderedElementsAre(rtu("01 03 0000 0001"), rtu("01 03 0000 0001"),
                                              rtu("02 03 0002 0001"), rtu("01 01 0000 0001"),
                                              rtu("01 03 0001 0001")));
    const auto retry = times[1].frame == times[0].frame ? times[1] : times[2];
    EXPECT_EQ(times[3].frame, rtu("01 01 0000 0001"));  // the line check
    EXPECT_EQ(times[4].frame, rtu("01 03 0001 0001"));
    EXPECT_GE(times[3].time - retry.time, 400ms);
}

TEST(Rule5, AFrameWithNoReplyWaitsOutLateRepliesButIsNotStarved) {
    Rig rig(one_bus({zhongsheng + unpolled, zhongsheng + unpolled, miaoxin_ascii}));
    rig.sim("power d1 off");
    rig.sim("power d2 off");
    rig.show("d1", 1);
    rig.show("d2", 2);
    rig.run(10ms);
    rig.show("d3", 3);
    EXPECT_LT(rig.time_until_shown("d3", "3"), 1s);
    const auto& frames = rig.sent;
    EXPECT_GE(frames.back().time - frames.at(frames.size() - 2).time, 400ms);
}

TEST(Rule6, SendsOnlyTheNewestCount) {
    Rig rig(one_bus({zhongsheng, zhongsheng}));
    rig.show("d2", 1);
    rig.run(1ms);
    rig.take_sent();
    rig.show("d1", 41);
    rig.show("d1", 42);
    rig.run(500ms);
    EXPECT_THAT(rig.take_sent(), ElementsAre(rtu("01 10 0006 0002 04 0000 002A")));
}

TEST(Rule6, ClientsTakeTurnsHoweverDeepTheyPipeline) {
    Rig rig(one_bus({any_modbus + unpolled, any_modbus + unpolled}));
    ModbusClient greedy(rig);
    for (int transaction = 0; transaction < 100; ++transaction) {
        greedy.request(transaction, 1, "03 0000 0001");
    }
    rig.run(50ms);
    const auto start = rig.clock.now();
    EXPECT_EQ(rig.modbus(2, "03 0000 0001"), "03 02 00 00");
    EXPECT_LT(rig.clock.now() - start, one_write * 3);
}

TEST(Rule6, ClientsAndDisplaysShareTheLine) {
    Rig rig(one_bus(Texts(32, zhongsheng + unpolled)));
    for (int index = 1; index <= 32; ++index) {
        rig.show(fmt::format("d{}", index), index);
    }
    const auto start = rig.clock.now();
    EXPECT_EQ(rig.modbus(1, "03 000E 0001"), "03 02 00 03");
    EXPECT_LT(rig.clock.now() - start, one_write * 3);
}

TEST(Rule6, PollsGoOnUnderEndlessCounts) {
    Rig rig(one_bus({zhongsheng, zhongsheng, zhongsheng + ", poll: 1s"}));
    rig.show_and_wait("d3", R"({"number": 3})");
    rig.sim("power-cycle d3");
    for (int count = 0; count < 150; ++count) {
        rig.show("d1", count);
        rig.show("d2", count + 1000);
        rig.run(10ms);
    }
    EXPECT_EQ(rig.shown("d3"), "3");
}

TEST(Rule6, AnUrgentClaimGoesNext) {
    Rig rig(one_bus(Texts(32, zhongsheng)));
    for (int index = 1; index <= 32; ++index) {
        rig.show(fmt::format("d{}", index), index);
    }
    rig.run(40ms);
    rig.show("d32", R"({"number": 911})", R"("priority": 90)");
    EXPECT_LT(rig.time_until_shown("d32", "911"), one_write * 2);
}

TEST(Rule7, OfflineAfterTwoFailedExchangesThenProbedWithoutRetries) {
    Rig rig(one_bus({zhongsheng + unpolled}));
    rig.sim("power d1 off");
    rig.show("d1", 1);
    rig.clock.run_until(
        [&] { return rig.site->display("d1").status().health == bus::Health::offline; }, 1min);
    EXPECT_THAT(rig.take_sent(), SizeIs(6));
    rig.run(20s);
    rig.take_sent();
    rig.run(40s);
    EXPECT_THAT(rig.take_sent(), SizeIs(10));
}

TEST(Rule7, OneThatReturnsGetsSettingsAndContentWithinFiveSeconds) {
    Rig rig(one_bus({zhongsheng}));
    rig.sim("power d1 off");
    rig.run(1min);
    rig.show("d1", R"({"number": 5, "blink": true})");
    rig.call("display.set", R"({"display": "d1", "brightness": 100})");
    rig.sim("power d1 on");
    rig.run(5s);
    const auto state = rig.sim("state d1");
    EXPECT_EQ(state["shows"], "5");
    EXPECT_EQ(state["blink"], 15);
    EXPECT_EQ(state["brightness"], 7);
}

TEST(Rule7, ProbesTakeAtMostATenthOfABusyLine) {
    Rig rig(one_bus(Texts(12, zhongsheng)));
    for (int index = 5; index <= 12; ++index) {
        rig.sim(fmt::format("power d{} off", index));
    }
    rig.run(1min);
    rig.take_sent();
    ModbusClient client(rig);
    for (int round = 0; round < 3000; ++round) {
        for (int index = 1; index <= 12; ++index) {
            rig.show(fmt::format("d{}", index), round + (index * 100));
        }
        client.request(round, 5 + (round % 8), "03 0008 0001");
        rig.run(20ms);
    }
    const auto probes = std::ranges::count_if(
        rig.sent, [](const auto& one) { return from_hex(one.frame)[0] >= 5; });
    EXPECT_GT(probes, 16);
    EXPECT_LE(probes * 215ms, 6s + 430ms);
}

TEST(Rule9, FlashIsWrittenOnlyWhenItsValueMustChange) {
    Rig rig(one_bus({zhongsheng, miaoxin}));
    for (const char* name : {"d1", "d2"}) {
        const auto set = [&](int percent) {
            rig.call("display.set",
                     fmt::format(R"({{"display": "{}", "brightness": {}, "wait": true}})", name,
                                 percent));
        };
        set(name[1] == '1' ? 43 : 100);  // as it left the factory
        EXPECT_EQ(rig.world.device(name).flash_writes, 0);
        set(15);
        set(14);
        rig.sim(fmt::format("power {} off", name));
        rig.run(30s);
        rig.sim(fmt::format("power {} on", name));
        rig.show(name, R"({"number": -1.5})");
        rig.run(1min);
        EXPECT_EQ(rig.world.device(name).flash_writes, 1);
    }
}

TEST(Rule10, ADisplayWithNothingWantedIsOnlyRead) {
    Rig rig(one_bus({zhongsheng, miaoxin, miaoxin_ascii}));
    rig.run(1min);
    EXPECT_THAT(rig.take_sent(), AllOf(Not(IsEmpty()), Each(testing::MatchesRegex("0[12] 03.*"))));
    EXPECT_EQ(rig.get("d1")["health"], "online");
    EXPECT_EQ(rig.get("d3")["health"], "unknown");
}

TEST(Rule5, ClientsThatKeepTimingOutCannotStarveAFrameWithNoReply) {
    for (const auto& polled : {miaoxin_ascii, zhongsheng}) {
        Rig rig(one_bus({polled, polled, miaoxin_ascii}));
        rig.sim("power d1 off");
        rig.sim("power d2 off");
        ModbusClient first(rig);
        ModbusClient second(rig);
        for (int transaction = 0; transaction < 100; ++transaction) {
            first.request(transaction, 1, "03 0000 0001");
            second.request(transaction, 2, "03 0001 0001");
        }
        rig.run(3s);
        rig.show("d3", R"({"text": "HELP"})", R"("priority": 100)");
        EXPECT_LT(rig.time_until_shown("d3", "HELP"), 1s);
        rig.sim("power-cycle d3");
        EXPECT_LT(rig.time_until_shown("d3", "HELP"), 12s);
    }
}

TEST(Rule5, NorCanDevicesThatAnswerEveryOtherRequest) {
    Rig rig(one_bus({any_modbus + unpolled, any_modbus + unpolled, miaoxin_ascii}, "retries: 0"));
    rig.script = [&](const std::string& frame) {
        if (frame.substr(3, 8) == "03 00 00") {
            rig.inject(rtu(frame.substr(0, 2) + " 03 02 0000"), 15ms);
        }
    };
    ModbusClient first(rig);
    ModbusClient second(rig);
    for (int transaction = 0; transaction < 100; ++transaction) {
        first.request(transaction, 1, fmt::format("03 000{} 0001", transaction % 2));
        second.request(transaction, 2, fmt::format("03 000{} 0001", transaction % 2));
    }
    rig.run(1s);
    const auto start = rig.clock.now();
    EXPECT_EQ(rig.show_and_wait("d3", R"({"number": 1})"), "sent");
    EXPECT_LT(rig.clock.now() - start, 2s);
}

}  // namespace signbus::test
