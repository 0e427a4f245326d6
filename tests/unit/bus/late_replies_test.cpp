#include "support/polling.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

/// Two counters that are read by requests of one length.
const std::string two_counters = "{name: a, register: 0}, {name: b, register: 100}";

std::optional<double> value_of(Rig& rig, int point, const std::string& device = "gate") {
    return rig.site->device(device).reading(point).value(0);
}

/// Runs for that long, and tells whether each counter had its own value or none all the time.
bool counters_stay_apart(Rig& rig, Duration time) {
    return !rig.clock.run_until(
        [&] {
            return value_of(rig, 0).value_or(500) != 500 || value_of(rig, 1).value_or(380) != 380;
        },
        time);
}

void set_counters(Rig& rig) {
    rig.sim("set gate a 500");
    rig.sim("set gate b 380");
}

TEST(LateReplies, NeverBecomeAnotherPointsValue) {
    for (const char* how : {"both", "replies"}) {
        for (Duration stall = 130ms; stall < 100s; stall = (stall * 9 / 8) + 37ms) {
            SCOPED_TRACE(fmt::format("{} ms, {}", stall / 1ms, how));
            Rig rig(with_gate(two_counters), 0s);
            set_counters(rig);
            rig.run(2300ms);
            rig.sim(fmt::format("stall ramp {}ms {}", stall / 1ms, how));
            ASSERT_TRUE(counters_stay_apart(rig, stall + 10s));
            ASSERT_EQ(value_of(rig, 0), 500);
            ASSERT_EQ(value_of(rig, 1), 380);
        }
    }
}

TEST(LateReplies, NorWhenStallsFollowEachOtherOrTheGatewayRestarts) {
    for (Duration gap = 0ms; gap < 600ms; gap += 9ms) {
        SCOPED_TRACE(gap / 1ms);
        Rig rig(with_gate(two_counters), 0s);
        set_counters(rig);
        rig.run(2300ms);
        rig.sim("stall ramp 3s replies");
        ASSERT_TRUE(counters_stay_apart(rig, 3s + gap));
        rig.sim("stall ramp 4s");
        ASSERT_TRUE(counters_stay_apart(rig, 3500ms));
        rig.restart(gap / 4);
        ASSERT_TRUE(counters_stay_apart(rig, 8s));
        ASSERT_EQ(value_of(rig, 1), 380);
    }
}

TEST(LateReplies, NorWhenAnEarlierRunsLineCheckIsAmongThem) {
    for (const char* how : {"both", "replies"}) {
        for (Duration stall = 3s; stall < 5s; stall += 23ms) {
            SCOPED_TRACE(fmt::format("{} ms, {}", stall / 1ms, how));
            Rig rig(with_gate(two_counters), 0s);
            set_counters(rig);
            rig.sim(fmt::format("stall ramp {}ms {}", stall / 1ms, how));
            rig.run(1500ms);
            rig.restart(0s);
            rig.run(1500ms);
            rig.restart(0s);
            ASSERT_TRUE(counters_stay_apart(rig, 8s));
            ASSERT_EQ(value_of(rig, 1), 380);
        }
    }
}

TEST(LateReplies, AnOldReplyToTheSameRequestKeepsItsTrueTime) {
    for (Duration stall = 150ms; stall < 9s; stall += 170ms) {
        Rig rig(with_gate("{name: a, register: 0, every: 200ms}"));
        rig.sim(fmt::format("stall ramp {}ms replies", stall / 1ms));
        rig.run(stall - 20ms);
        rig.sim("set gate a 1");
        const auto changed = rig.clock.now();
        const auto old_value_looks_fresh = [&] {
            return value_of(rig, 0) == 0 && rig.site->device("gate").reading(0).at > changed;
        };
        ASSERT_FALSE(rig.clock.run_until(old_value_looks_fresh, 8s)) << stall / 1ms;
        ASSERT_EQ(value_of(rig, 0), 1);
    }
}

TEST(LateReplies, NeverAnswerAnotherRequestOfAClient) {
    for (Duration stall = 300ms; stall < 4s; stall += 110ms) {
        Rig rig(one_bus({any_modbus + unpolled}));
        rig.modbus(1, "10 0000 0002 04 0005 0006");
        rig.sim(fmt::format("stall ramp {}ms", stall / 1ms));
        for (int round = 0; round < 8; ++round) {
            ASSERT_THAT(rig.modbus(1, "03 0000 0001"), testing::AnyOf("83 0B", "03 02 00 05"));
            ASSERT_THAT(rig.modbus(1, "03 0001 0001"), testing::AnyOf("83 0B", "03 02 00 06"));
        }
        rig.run(5s);
        EXPECT_EQ(rig.modbus(1, "03 0001 0001"), "03 02 00 06");
    }
}

TEST(LateReplies, DoNotConfirmLaterContent) {
    Rig rig(one_bus({zhongsheng + unpolled}));
    ASSERT_EQ(rig.show_and_wait("d1", R"({"number": 40})"), "confirmed");
    rig.sim("stall ramp 1100ms replies");
    rig.show("d1", 41);
    rig.run(300ms);
    rig.sim("silence d1 on");
    rig.show("d1", 42);
    EXPECT_FALSE(
        rig.clock.run_until([&] { return rig.get("d1")["delivery"] == Value("confirmed"); }, 3s));
}

TEST(LateReplies, ALostFrameCostsOneLineCheck) {
    Rig rig(with_gate("{name: a, register: 0}"));
    rig.sim("mute gate on");
    rig.clock.run_until([&] { return !rig.sent.empty(); }, 2s);
    rig.run(100ms);
    rig.sim("mute gate off");
    rig.run(2500ms);
    const auto read = rtu("09 03 0000 0001");
    EXPECT_THAT(rig.take_sent(), ElementsAre(read, read, rtu("09 01 0000 0001"), read, read));
}

TEST(LateReplies, ADeviceThatAnswersOnlyItsOwnReadIsStillRead) {
    Rig rig(with_gate("{name: a, register: 0}"), 0s);
    rig.script = [&](const std::string& frame) {
        if (frame == rtu("09 03 0000 0001")) {
            rig.inject(rtu("09 03 02 0007"), 15ms);
        }
    };
    rig.run(3s);
    EXPECT_EQ(value_of(rig, 0), 7);
    rig.take_sent();
    rig.run(10s);
    EXPECT_THAT(rig.take_sent(), SizeIs(10));
}

TEST(LateReplies, ADeviceThatAnswersEveryRequestWithItsOneRegisterIsStillRead) {
    Rig rig(with_gate("{name: a, register: 0}"), 0s);
    rig.script = [&](const std::string&) { rig.inject(rtu("09 03 02 0007"), 15ms); };
    rig.run(3s);
    EXPECT_EQ(value_of(rig, 0), 7);
    rig.take_sent();
    rig.run(10s);
    EXPECT_THAT(rig.take_sent(), SizeIs(10));
}

TEST(LateReplies, ADeviceThatBecomesSlowerThanTheTimeoutIsStillRead) {
    Rig rig(with_gate(two_counters));
    rig.sim("delay gate 250ms");
    set_counters(rig);
    rig.run(30s);
    EXPECT_TRUE(counters_stay_apart(rig, 10s));
    EXPECT_EQ(value_of(rig, 0), 500);
    EXPECT_EQ(value_of(rig, 1), 380);
}

TEST(LateReplies, ADeviceThatIgnoresOtherFunctionsIsProtectedToo) {
    for (Duration stall = 300ms; stall < 7s; stall += 310ms) {
        Rig rig(with_gate(two_counters), 0s);
        set_counters(rig);
        rig.script = [&](const std::string& frame) {
            if (frame.starts_with("09 03")) {
                rig.world.line("ramp").receive(from_hex(frame), 9600);
            }
        };
        rig.run(3s);
        ASSERT_EQ(value_of(rig, 1), 380);
        rig.sim(fmt::format("stall ramp {}ms", stall / 1ms));
        ASSERT_TRUE(counters_stay_apart(rig, stall + 10s)) << stall / 1ms;
        ASSERT_EQ(value_of(rig, 1), 380) << stall / 1ms;
    }
}

TEST(LateReplies, AnyMixOfIgnoredChecksAndHeartbeatsEndsInValues) {
    for (unsigned ignored = 0; ignored < 16; ++ignored) {
        Rig rig(with_gate(two_counters), 0s);
        set_counters(rig);
        rig.sim((ignored & 8U) != 0 ? "heartbeat ramp 150ms" : "heartbeat ramp off");
        rig.script = [&](const std::string& frame) {
            const auto bytes = from_hex(frame);
            const bool is_poll = bytes[1] == 3 && bytes[5] == 1;
            if (is_poll || ((ignored >> (bytes[1] - 1U)) & 1U) == 0) {
                rig.world.line("ramp").receive(bytes, 9600);
            }
        };
        rig.run(6s);
        EXPECT_EQ(value_of(rig, 1), 380) << ignored;
    }
}

TEST(OtherAddress, ALenientDeviceThatAnswersAsZeroHasValues) {
    Rig strict(with_gate(two_counters), 0s);
    strict.sim("quirk gate address-zero");
    strict.run(3s);
    EXPECT_THAT(gate_point(strict, "a")["problem"].text(), HasSubstr("lenient"));

    Rig rig(with_gate(two_counters, "lenient: true"), 0s);
    rig.sim("quirk gate address-zero");
    set_counters(rig);
    rig.run(2s);
    EXPECT_EQ(value_of(rig, 1), 380);
    rig.sim("quirk gate wide-registers");
    rig.run(3s);
    EXPECT_EQ(value_of(rig, 1), std::nullopt);
}

TEST(OtherAddress, TwoSuchDevicesNeverGetEachOthersReplies) {
    const auto yaml = one_bus({}, "lenient: true", R"(devices: [
        {name: gate, bus: ramp, driver: modbus, address: 9, points: [{name: a, register: 0}]},
        {name: door, bus: ramp, driver: modbus, address: 8, points: [{name: a, register: 0}]}])");
    for (Duration stall = 300ms; stall < 9s; stall += 190ms) {
        Rig rig(yaml, 0s);
        for (const char* command : {"quirk gate address-zero", "quirk door address-zero",
                                    "set gate a 1", "set door a 2"}) {
            rig.sim(command);
        }
        rig.run(2s);
        rig.sim(fmt::format("stall ramp {}ms", stall / 1ms));
        ASSERT_FALSE(rig.clock.run_until(
            [&] { return value_of(rig, 0) == 2 || value_of(rig, 0, "door") == 1; }, stall + 12s))
            << stall / 1ms;
        ASSERT_EQ(value_of(rig, 0), 1) << stall / 1ms;
        ASSERT_EQ(value_of(rig, 0, "door"), 2) << stall / 1ms;
    }
}

}  // namespace
}  // namespace signbus::test
