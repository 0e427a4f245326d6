#include <random>

#include "signbus/base/json.hpp"
#include "support/polling.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

const std::array<std::string, 3> gapped_names{"a", "b", "c"};

std::string gapped_device(std::string_view table = "holding", std::string_view keys = "") {
    return with_gate(
        fmt::format("{{name: a, register: 10, table: {0}}}, {{name: b, register: 12, table: {0}}},"
                    "{{name: c, register: 13, table: {0}}}",
                    table),
        keys);
}

std::string diagnosis(Rig& rig) { return to_json(rig.call("bus.diagnose", R"({"bus": "ramp"})")); }

using Three = std::array<int, 3>;

/// Gives the three points new values. They must arrive, and no third value may appear meanwhile.
void change_and_watch(Rig& rig, const Three& from, const Three& to) {
    for (int point = 0; point < 3; ++point) {
        rig.sim(fmt::format("set gate {} {}", gapped_names.at(point), to.at(point)));
    }
    const auto value = [&](int point) { return rig.site->device("gate").reading(point).value(0); };
    const auto is_wrong = [&](int point) {
        return value(point) && value(point) != from.at(point) && value(point) != to.at(point);
    };
    ASSERT_FALSE(
        rig.clock.run_until([&] { return is_wrong(0) || is_wrong(1) || is_wrong(2); }, 2s));
    for (int point = 0; point < 3; ++point) {
        ASSERT_EQ(value(point), to.at(point));
    }
}

TEST(MergedReads, ADeviceThatLeavesRegistersOutNeverGivesAWrongValue) {
    std::minstd_rand random(1);
    for (int round = 0; round < 48; ++round) {
        const bool bits = round % 4 >= 2;
        Rig rig(gapped_device(bits ? "coil" : "holding"), 0s);
        rig.sim(round % 2 == 0 ? "quirk gate omits-holes" : "quirk gate shortens-replies");
        std::optional<Three> before;
        for (int step = 0; step < 6; ++step) {
            Three values{};
            std::ranges::generate(values,
                                  [&] { return static_cast<int>(random() % (bits ? 2 : 3)); });
            ASSERT_NO_FATAL_FAILURE(change_and_watch(rig, before.value_or(values), values))
                << round;
            before = values;
        }
    }
}

TEST(MergedReads, TheDoctorMentionsSuchADevice) {
    for (const char* quirk : {"quirk gate omits-holes", "quirk gate shortens-replies"}) {
        Rig rig(gapped_device(), 0s);
        rig.sim(quirk);
        change_and_watch(rig, {1, 2, 3}, {1, 2, 3});
        EXPECT_THAT(diagnosis(rig), HasSubstr("leaves missing registers out"));
    }
}

TEST(MergedReads, AProvedMergeCostsOneReadUntilTheDeviceIsSwapped) {
    for (const int b : {0, 7}) {
        Rig rig(gapped_device(), 0s);
        change_and_watch(rig, {1, 20, 30}, {1, 20, 30});
        rig.take_sent();
        change_and_watch(rig, {1, 20, 30}, {2, b, 31});
        EXPECT_THAT(rig.take_sent(), ElementsAre(rtu("09 03 000A 0004"), rtu("09 03 000A 0004")));
        rig.sim("quirk gate omits-holes");
        change_and_watch(rig, {2, b, 31}, {2, b, 31});
    }
}

TEST(MergedReads, ACounterThatNeverRestsStillProvesTheMerge) {
    Rig rig(gapped_device(), 0s);
    rig.sim("set gate b 500");
    rig.world.line("ramp").on_frame = [&](ByteView) { rig.sim("add gate b 1"); };
    rig.run(3s);
    rig.take_sent();
    rig.run(1s);
    EXPECT_THAT(rig.take_sent(), ElementsAre(rtu("09 03 000A 0004")));
}

const std::string three_blocks =
    with_gate("{name: a, register: 10}, {name: b, register: 12}, {name: c, register: 14}");

TEST(MergedReads, ADeviceThatTakesOnlyItsBlockIsReadAsABlock) {
    for (const char* quirk : {"quirk gate whole-block", "quirk gate block-start"}) {
        for (const char* silence : {"off", "on"}) {
            SCOPED_TRACE(fmt::format("{}, silence {}", quirk, silence));
            Rig rig(three_blocks, 0s);
            for (const char* command : {quirk, "set gate a 1", "set gate b 2", "set gate c 3"}) {
                rig.sim(command);
            }
            rig.sim(fmt::format("quirk gate never-refuses {}", silence));
            ASSERT_FALSE(rig.clock.run_until(
                [&] { return static_cast<bool>(rig.site->device("gate").problem()); }, 7s));
            ASSERT_NO_FATAL_FAILURE(change_and_watch(rig, {1, 2, 3}, {4, 5, 6}));
            rig.run(11min);
            rig.take_sent();
            change_and_watch(rig, {4, 5, 6}, {7, 8, 9});
            rig.run(20min - 2s);
            EXPECT_THAT(rig.take_sent(),
                        testing::AllOf(SizeIs(1200), testing::Each(rtu("09 03 000A 0005"))));

            rig.sim("silence gate on");
            rig.run(20s);
            rig.sim("silence gate off");
            rig.run(11s);
            change_and_watch(rig, {7, 8, 9}, {1, 2, 3});
        }
    }
}

TEST(MergedReads, TheDoctorNamesARegisterThatCannotBeChecked) {
    Rig rig(gapped_device(), 0s);
    rig.sim("quirk gate whole-block");
    change_and_watch(rig, {1, 2, 3}, {1, 2, 3});
    EXPECT_THAT(diagnosis(rig), HasSubstr("holding 12 only as part of a longer read"));
}

TEST(MergedReads, ABlockDeviceThatIsSwappedIsCheckedAgain) {
    Rig rig(gapped_device(), 0s);
    rig.sim("quirk gate whole-block");
    change_and_watch(rig, {1, 2, 3}, {1, 2, 3});
    rig.sim("quirk gate whole-block off");
    rig.sim("quirk gate omits-holes");
    change_and_watch(rig, {1, 2, 3}, {1, 2, 3});
    EXPECT_THAT(diagnosis(rig), HasSubstr("leaves missing registers out"));
}

TEST(MergedReads, APointAtAMissingRegisterGetsNoValueThatMovedThere) {
    for (const char* silence : {"off", "on"}) {
        SCOPED_TRACE(silence);
        Rig rig(three_blocks, 0s);
        for (const char* command :
             {"quirk gate omits-holes", "hole gate holding 12", "set gate a 1", "set gate c 3"}) {
            rig.sim(command);
        }
        rig.sim(fmt::format("quirk gate never-refuses {}", silence));
        const auto value = [&](int point) {
            return rig.site->device("gate").reading(point).value(0);
        };
        EXPECT_FALSE(
            rig.clock.run_until([&] { return value(1) || value(2).value_or(3) != 3; }, 20s));
        EXPECT_EQ(value(2), 3);
        EXPECT_THAT(gate_point(rig, "b")["problem_code"].text(),
                    testing::AnyOf("device_refused", "no_reply"));
    }
}

TEST(MergedReads, ARegisterThatClearsWhenReadLosesOnlyItsFirstValue) {
    Rig rig(gapped_device());
    rig.sim("quirk gate clears-on-read");
    rig.sim("set gate b 1");
    rig.run(2s);
    for (int pulses = 2; pulses < 6; ++pulses) {
        rig.sim(fmt::format("set gate b {}", pulses));
        EXPECT_TRUE(rig.clock.run_until(
            [&] { return rig.site->device("gate").reading(1).value(0) == pulses; }, 2s));
    }
    EXPECT_THAT(diagnosis(rig), HasSubstr("it answers well"));
}

TEST(MergedReads, ASlowPollRenewsItsProofWithOneRead) {
    Rig rig(with_gate("{name: a, register: 10, every: 1min}, {name: b, register: 12, every: 1min},"
                      "{name: c, register: 14, every: 1min}"),
            0s);
    change_and_watch(rig, {1, 2, 3}, {1, 2, 3});
    rig.run(57s);
    rig.take_sent();
    change_and_watch(rig, {1, 2, 3}, {4, 5, 6});
    EXPECT_THAT(rig.take_sent(), ElementsAre(rtu("09 03 000A 0005"), rtu("09 03 000E 0001")));
}

/// The counter of entries lies after a gap. All registers are 0, so the merge is not proved.
std::string counter_after_gap(Duration every) {
    return with_gate(
        fmt::format("{{name: out, register: 0, every: {0}ms}}, {{name: in, register: 2, every: "
                    "{0}ms}}, {{name: spare, register: 4, every: {0}ms}}",
                    every / 1ms),
        "", "zones: [{name: z, capacity: 200, source: {entries: [gate.in], exits: [gate.out]}}]",
        {zhongsheng + unpolled + ", zone: z"});
}

TEST(MergedReads, TheFirstCarAfterAGapReachesTheSignInTime) {
    for (Duration wait = 0ms; wait < 200ms; wait += 7ms) {
        Rig rig(counter_after_gap(200ms));
        rig.count("z", 100);
        rig.run(1s + wait);
        rig.sim("add gate in 1");
        EXPECT_LT(rig.time_until_shown("d1", "99"), 200ms + (one_write * 3)) << wait / 1ms;
    }
}

TEST(MergedReads, AfterALostFrameACarWaitsForItsPeriodOrForThreeTimeouts) {
    const Duration three_timeouts = bus::Settings().timeout * 3;
    for (const Duration every : {200ms, 1000ms}) {
        for (Duration wait = 0ms; wait < every * 2; wait += every / 23) {
            Rig rig(counter_after_gap(every));
            rig.count("z", 100);
            rig.run(1s);
            rig.sim("mute gate on");
            rig.take_sent();
            rig.clock.run_until([&] { return !rig.sent.empty(); }, 2s);
            rig.run(100ms);
            rig.sim("mute gate off");
            rig.run(wait);
            rig.sim("add gate in 1");
            EXPECT_LT(rig.time_until_shown("d1", "99") / 1ms,
                      (std::max(every, three_timeouts) + (one_write * 3)) / 1ms)
                << every / 1ms << " " << wait / 1ms;
        }
    }
}

TEST(MergedReads, MemoryServesNoUncheckedGap) {
    Rig rig(gapped_device("holding", "max_age: 5s"), 0s);
    rig.sim("quirk gate omits-holes");
    rig.run(2s);
    EXPECT_EQ(rig.modbus(9, "03 000B 0001"), "83 02");
    EXPECT_EQ(rig.modbus(9, "03 000C 0001"), "03 02 00 00");
    EXPECT_EQ(rig.site->device("gate").poller().recalls(), 1U);
}

TEST(MergedReads, MaxGapLimitsTheUnnamedRegistersOfARead) {
    Rig rig(gapped_device("holding", "max_gap: 0"));
    rig.run(1s);
    EXPECT_THAT(rig.take_sent(),
                testing::UnorderedElementsAre(rtu("09 03 000A 0001"), rtu("09 03 000C 0002")));
}

}  // namespace
}  // namespace signbus::test
