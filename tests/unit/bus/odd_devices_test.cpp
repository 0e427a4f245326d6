// Devices that bend the protocol, and their neighbours.
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

Value finding_for(Rig& rig, const Value& display) {
    const auto result = rig.call("bus.diagnose", R"({"bus": "ramp"})");
    for (const auto& finding : result["findings"].items()) {
        if (finding["display"] == display) {
            return finding;
        }
    }
    return {};
}

Value bus_problem(Rig& rig) { return rig.call("bus.list").items()[0]["problem"]; }

struct OddAnswer {
    const char* quirk;
    const char* request;
    const char* reply;
    const char* words;
};

const std::array odd_answers{
    OddAnswer{"other-register", "06 0258 0001", "06 0029 0001", "does not repeat the register"},
    OddAnswer{"repeats-writes", "10 0001 0001 02 0007", "10 0001 0001 02 0007", "whole request"},
    OddAnswer{"wide-registers", "03 0005 0001", "03 04 0000 0000", "4 bytes of data, not 2"},
    OddAnswer{"other-address", "06 0001 0002", "06 0001 0002", "comes from address 200"}};

}  // namespace

TEST(OddDevice, AReplyThatDoesNotFitIsNamedAndItsRequestIsNotRepeated) {
    for (const auto& odd : odd_answers) {
        SCOPED_TRACE(odd.quirk);
        Rig rig(one_bus({any_modbus + unpolled}));
        rig.sim(fmt::format("quirk d1 {}", odd.quirk));
        EXPECT_THAT(rig.modbus(1, odd.request), testing::EndsWith(" 0B"));
        EXPECT_THAT(rig.take_sent(), SizeIs(1));
        const auto counters = rig.get("d1")["counters"];
        EXPECT_EQ(counters["bad_replies"], 1);
        EXPECT_EQ(counters["timeouts"], 0);
        EXPECT_THAT(counters["last_bad_reply"]["reply"].text(), HasSubstr(raw(odd.reply)));
        const auto finding = finding_for(rig, "d1");
        EXPECT_EQ(finding["cause"], "bad_reply");
        EXPECT_THAT(finding["message"].text(),
                    AllOf(HasSubstr(odd.words), HasSubstr("lenient: true")));
    }
}

TEST(OddDevice, LenientPassesItOnABusOrForOneDevice) {
    for (const auto& odd : odd_answers) {
        SCOPED_TRACE(odd.quirk);
        Rig shared(one_bus({any_modbus}, "lenient: true"));
        Rig own(one_bus({any_modbus + ", lenient: true", any_modbus}));
        for (Rig* rig : {&shared, &own}) {
            rig->sim(fmt::format("quirk d1 {}", odd.quirk));
            EXPECT_EQ(rig->modbus(1, odd.request), raw(odd.reply));
            EXPECT_EQ(finding_for(*rig, "d1")["cause"], "ok");
        }
        own.sim(fmt::format("quirk d2 {}", odd.quirk));
        EXPECT_THAT(own.modbus(2, odd.request), testing::EndsWith(" 0B"));
    }
}

TEST(OddDevice, APaddedRequestNeedsLenientAndTheRightToWrite) {
    Rig rig(one_bus({any_modbus + unpolled, any_modbus + unpolled + ", lenient: true"}));
    rig.sim("quirk d2 needs-padding");
    EXPECT_EQ(rig.modbus(1, "03 0000 0001 0000"), "83 03");
    EXPECT_THAT(finding_for(rig, "d1")["message"].text(), HasSubstr("lenient: true"));
    EXPECT_EQ(rig.modbus(2, "03 0000 0001 0000"), "03 02 00 00");
    ModbusClient reader(rig);
    reader.peer.only_reads = true;
    reader.request(1, 2, "03 0000 0001 0000");
    EXPECT_EQ(reader.peer.take_hex(), raw("0001 0000 0003 02 83 03"));
}

TEST(OddDevice, OneThatTheConfigDoesNotListIsNamedByItsAddress) {
    Rig rig(one_bus({any_modbus}));
    rig.sim("quirk d1 wide-registers");
    rig.reload(one_bus({}, "", "modbus_tcp: {default_bus: ramp}"));
    EXPECT_EQ(rig.modbus(1, "03 0000 0001"), "83 0B");
    EXPECT_THAT(finding_for(rig, Value())["message"].text(),
                StartsWith("address 1: the reply 01 03 04"));
}

TEST(OddDevice, LenientNeverTakesAReplyThatIsOwedToAnotherRequest) {
    Rig rig(one_bus({any_modbus + unpolled, any_modbus + unpolled}, "lenient: true, retries: 0"));
    std::string answer;
    rig.script = [&](const std::string&) { rig.inject(answer, 20ms); };
    EXPECT_EQ(rig.modbus(1, "03 0000 0002"), "83 0B");
    answer = rtu("01 03 04 0BAD 0BAD");
    EXPECT_EQ(rig.modbus(2, "03 0000 0002"), "83 0B");
    EXPECT_EQ(rig.modbus(1, "03 0005 0001"), "83 0B");
    EXPECT_EQ(rig.call("bus.list").items()[0]["counters"]["bad_replies"], 0);
}

TEST(OddDevice, NorALateOneFromAnAddressThatNobodyHas) {
    Rig rig(one_bus({any_modbus + unpolled, any_modbus + unpolled}, "lenient: true, retries: 0"));
    rig.script = [&](const std::string& frame) {
        rig.inject(frame.starts_with("01") ? rtu("C8 03 02 1111") : rtu("02 03 02 2222"),
                   frame.starts_with("01") ? 250ms : 100ms);
    };
    EXPECT_EQ(rig.modbus(1, "03 0000 0001"), "83 0B");
    EXPECT_EQ(rig.modbus(2, "03 0000 0001"), "03 02 22 22");
}

TEST(OddDevice, NorACopyWhileTheAdapterMayEcho) {
    Rig rig(one_bus({}, "lenient: true", "modbus_tcp: {default_bus: ramp}"));
    rig.sim("echo ramp on");
    EXPECT_EQ(rig.modbus(1, "10 0000 0001 02 0001"), "90 0B");
}

TEST(OddDevice, OneThatNeedsPaddingIsNamed) {
    Rig rig(one_bus({any_modbus + unpolled}));
    rig.sim("quirk d1 needs-padding");
    EXPECT_THAT(finding_for(rig, "d1")["message"].text(), HasSubstr("two more bytes"));
}

TEST(OddDevice, LenientNeverTakesAnEchoOrADamagedReply) {
    Rig rig(one_bus({any_modbus}, "lenient: true"), 0s);
    rig.sim("echo ramp on");
    rig.sim("bad-crc d1 on");
    EXPECT_EQ(rig.modbus(1, "03 0000 0001"), "83 0B");
    rig.sim("power d1 off");
    rig.run(1min);
    EXPECT_EQ(rig.modbus(1, "10 0000 0001 02 0001"), "90 0B");
    EXPECT_EQ(rig.modbus(1, "06 0000 0001"), "86 0B");
}

TEST(OddDevice, AReplyThatStopsShortIsNotSilence) {
    Rig rig(one_bus({any_modbus + unpolled}));
    rig.script = [&](const std::string&) { rig.inject("01 03 04 00", 20ms); };
    EXPECT_EQ(
        rig.command("d1", "read_registers", R"({"register": 0, "count": 2})")["data"]["reason"],
        "bad_reply");
    EXPECT_EQ(rig.get("d1")["counters"]["bad_replies"], 3);
}

TEST(OddDevice, AReplyOfUnknownLengthKeepsAZeroAtTheEndOfItsCrc) {
    Rig rig(one_bus({any_modbus + unpolled}));
    std::string pdu;
    for (int value = 0; pdu.empty() || !rtu("01" + pdu).ends_with("00"); ++value) {
        pdu = fmt::format("41 {:04X}", value);
    }
    rig.script = [&](const std::string&) { rig.inject(rtu("01" + pdu), 20ms); };
    EXPECT_EQ(rig.modbus(1, "41"), raw(pdu));
}

TEST(OddDevice, ADisplayWhoseAnswerDoesNotFitSaysSoAndIsNotHammered) {
    Rig rig(one_bus({zhongsheng, zhongsheng + ", lenient: true"}));
    rig.sim("quirk d1 repeats-writes");
    rig.sim("quirk d2 repeats-writes");
    EXPECT_EQ(rig.show_and_wait("d2", R"({"number": 2})"), "confirmed");
    EXPECT_EQ(rig.show_and_wait("d1", R"({"number": 1})"), "failed");
    EXPECT_THAT(rig.get("d1")["problem"].text(), HasSubstr("lenient: true"));
    rig.take_sent();
    rig.run(1min);
    EXPECT_LE(rig.take_sent().size(), 50);
    EXPECT_EQ(rig.get("d1")["health"], "online");
}

TEST(OddDevice, OnesThatRepeatWritesDoNotMakeTheAdapterSeemToEcho) {
    Rig rig(one_bus(Texts(3, any_modbus)));
    rig.reload(one_bus({}, "retries: 1", "modbus_tcp: {default_bus: ramp}"));
    rig.sim("quirk d1 repeats-writes");
    rig.sim("quirk d2 repeats-writes");
    for (int round = 0; round < 8; ++round) {
        rig.modbus(1, "10 0000 0001 02 0001");
        rig.modbus(2, "10 0000 0001 02 0001");
        EXPECT_EQ(rig.modbus(3, "06 0000 0001"), raw("06 0000 0001"));
    }
    EXPECT_EQ(bus_problem(rig), Value());
}

TEST(OddDevice, NorDoesOneThatRepeatsEachRequestBeforeItsReplyOrAnswersTwice) {
    for (const char* request : {"03 0000 0001", "06 0000 0001"}) {
        Rig rig(one_bus({any_modbus + unpolled, any_modbus + unpolled}));
        rig.script = [&](const std::string& frame) {
            rig.inject(frame, 15ms);
            if (frame.starts_with("01")) {
                rig.inject(frame.starts_with("01 03") ? rtu("01 03 02 0000") : frame, 30ms);
            }
        };
        for (int round = 0; round < 8; ++round) {
            EXPECT_THAT(rig.modbus(1, request), StartsWith("0"));
            rig.run(50ms);
            EXPECT_EQ(rig.modbus(2, "06 0000 0001"), raw("06 0000 0001"));
        }
        EXPECT_EQ(bus_problem(rig), Value());
    }
}

TEST(PauseAfterTimeout, IsLearnedForTheDeviceThatNeedsItAndForNoOther) {
    Rig rig(one_bus({zhongsheng, zhongsheng, zhongsheng}), 0s);
    rig.sim("quirk d1 awaits-replies");
    rig.sim("power d2 off");
    for (int count = 1; count <= 20; ++count) {
        rig.show("d2", count);
        EXPECT_EQ(rig.show_and_wait("d1", fmt::format(R"({{"number": {}}})", count)), "confirmed");
        rig.modbus(2, "03 0008 0001");
        rig.show("d3", count);
        EXPECT_LT(rig.time_until_shown("d3", std::to_string(count)), 250ms);
        rig.modbus(2, "03 0008 0001");
        EXPECT_EQ(rig.modbus(1, "03 000E 0001"), "03 02 00 03");
    }
    const auto finding = finding_for(rig, "d1");
    EXPECT_EQ(finding["cause"], "ok");
    EXPECT_THAT(finding["message"].text(), HasSubstr("pause_after_timeout"));
}

TEST(PauseAfterTimeout, IsLearnedOnALineThatIsNeverFree) {
    Rig rig(one_bus(Texts(3, any_modbus + unpolled), "retries: 2"));
    rig.sim("quirk d1 awaits-replies");
    rig.sim("power d2 off");
    ModbusClient busy(rig);
    for (int transaction = 0; transaction < 128; ++transaction) {
        busy.request(transaction, 3, "03 0000 0020");
    }
    rig.modbus(2, "03 0000 0001");
    EXPECT_EQ(rig.modbus(1, "03 0000 0001"), "03 02 00 00");
}

TEST(PauseAfterTimeout, IsForgottenWhenItIsNotNeeded) {
    Rig rig(one_bus({any_modbus + unpolled, any_modbus + unpolled}));
    const auto wait_after_timeout = [&] {
        rig.modbus(2, "03 0000 0001");
        const auto start = rig.clock.now();
        EXPECT_EQ(rig.modbus(1, "03 0000 0001"), "03 02 00 00");
        return rig.clock.now() - start;
    };
    rig.sim("quirk d1 awaits-replies");
    rig.sim("power d2 off");
    wait_after_timeout();
    EXPECT_GT(wait_after_timeout(), 300ms);
    rig.sim("quirk d1 awaits-replies off");
    for (int round = 0; round < 4; ++round) {
        wait_after_timeout();
    }
    EXPECT_LT(wait_after_timeout(), one_write);
}

TEST(PauseAfterTimeout, OutlastsOneLuckyMomentHoweverManyAnswersComeInIt) {
    Rig rig(one_bus({any_modbus + unpolled, any_modbus + unpolled}));
    const auto read = [&](std::initializer_list<int> units) {
        for (const int unit : units) {
            rig.modbus(unit, "03 0000 0001");
        }
    };
    rig.sim("quirk d1 awaits-replies");
    rig.sim("power d2 off");
    read({2, 1, 2, 1, 2, 1});
    rig.sim("quirk d1 awaits-replies off");
    read({2, 1, 1, 1});
    EXPECT_THAT(
        finding_for(rig, "d1")["message"].text(),
        AllOf(HasSubstr("it gets 550ms of silence"), HasSubstr("frames were lost earlier")));
    rig.sim("quirk d1 awaits-replies");
    EXPECT_EQ(finding_for(rig, "d1")["cause"], "ok");
}

TEST(PauseAfterTimeout, CanBeSetOrSwitchedOff) {
    Rig set(one_bus({any_modbus + unpolled, any_modbus + unpolled},
                    "retries: 0, pause_after_timeout: 600ms"));
    Rig off(one_bus({any_modbus + unpolled, any_modbus + unpolled}, "pause_after_timeout: 0"));
    for (Rig* rig : {&set, &off}) {
        rig->sim("quirk d1 awaits-replies");
        rig->sim("power d2 off");
        rig->modbus(2, "03 0000 0001");
    }
    EXPECT_EQ(set.modbus(1, "03 0000 0001"), "03 02 00 00");
    EXPECT_EQ(off.modbus(1, "03 0000 0001"), "83 0B");
    const auto finding = finding_for(off, "d1");
    EXPECT_EQ(finding["cause"], "needs_pause");
    EXPECT_THAT(finding["message"].text(), HasSubstr("frames were lost earlier"));
}

TEST(SharedLine, EachDeviceGetsItsOwnRateAndOnlyItsOwnBroadcasts) {
    Rig rig(
        one_bus({zhongsheng, zhongsheng, zhongsheng + ", baud: 38400", miaoxin + ", baud: 2400"}));
    for (int count = 1; count <= 3; ++count) {
        for (const char* name : {"d1", "d2", "d3", "d4"}) {
            rig.show(name, count);
        }
        rig.run(1s);
        EXPECT_EQ(rig.shown("d1") + rig.shown("d2") + rig.shown("d3") + rig.shown("d4"),
                  std::string(4, static_cast<char>('0' + count)));
    }
    EXPECT_EQ(rig.modbus(3, "03 000E 0001"), "03 02 00 03");
    EXPECT_EQ(rig.call("bus.list").items()[0]["counters"]["timeouts"], 0);
    EXPECT_EQ(rig.breaches(), 0);
    EXPECT_EQ(finding_for(rig, "d3")["cause"], "ok");
    EXPECT_EQ(rig.command("d3", "set_address", R"({"address": 9})")["verified"], true);
    EXPECT_EQ(rig.command("d4", "set_baud", R"({"baud": 19200})")["verified"], true);
}

TEST(SharedLine, SettingsThatCannotWorkAreRefused) {
    const auto problem = [](const std::string& yaml) {
        const auto loaded = config::parse(yaml);
        return loaded.config ? "" : loaded.diagnostics.at(0).message;
    };
    EXPECT_EQ(problem(one_bus({any_modbus + ", format: 8E1"}, "format: 7E2")), "");
    EXPECT_THAT(problem(one_bus({any_modbus + ", format: 7E1"})), HasSubstr("8 data bits"));
    EXPECT_THAT(problem(one_bus({dwin + ", baud: 19200"})), HasSubstr("it takes 9600"));
    EXPECT_THAT(problem(R"(buses: [{name: a, port: "tcp://h:1"}]
displays: [{name: d, bus: a, driver: modbus, address: 1, baud: 19200}])"),
                HasSubstr("can't change the serial settings"));
    EXPECT_EQ(bus::Serial{}.with_format("7E1").char_time(), bus::Serial{}.char_time());
}

TEST(Heartbeat, BetweenFramesItCostsNoFamilyAnything) {
    Rig rig(one_bus({zhongsheng, miaoxin, guidance, dwin + ", keypad: true", any_modbus}));
    rig.sim("heartbeat ramp 330ms");
    for (int count = 1; count <= 40; ++count) {
        const auto name = fmt::format("d{}", 1 + (count % 4));
        EXPECT_NE(rig.show_and_wait(name, fmt::format(R"({{"number": {}}})", count)), "failed");
        EXPECT_EQ(rig.modbus(5, "03 0000 0001"), "03 02 00 00");
        rig.run(100ms);
    }
    EXPECT_EQ(bus_problem(rig), Value());
    EXPECT_EQ(rig.modbus(255, "03 289A 0001"), "03 02 00 00");  // the terminal's key presses
}

}  // namespace signbus::test
