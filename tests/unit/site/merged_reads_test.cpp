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
        EXPECT_THAT(to_json(rig.call("bus.diagnose", R"({"bus": "ramp"})")),
                    HasSubstr("leaves missing registers out"));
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
