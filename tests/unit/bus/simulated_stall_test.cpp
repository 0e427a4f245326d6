#include "support/polling.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

/// Drives a simulated line with no gateway.
class BareLine : public testing::Test {
protected:
    BareLine() {
        rig.kill();
        line.output = [this](ByteView bytes) { append(heard, bytes); };
        rig.sim("set gate a 1");
        rig.sim("set gate b 2");
    }

    void ask(std::string_view request) {
        line.receive(from_hex(rtu(std::string(request))), 9600);
        rig.run(100ms);
    }

    Rig rig{with_gate("{name: a, register: 10}, {name: b, register: 12}"), 0s};
    sim::Line& line = rig.world.line("ramp");
    Bytes heard;
};

TEST_F(BareLine, AStallHoldsTrafficAndThenDeliversItInOrder) {
    // A request that is held reads the later value.
    for (const auto& [how, value] : {std::pair{"replies", "0001"}, {"both", "0007"}}) {
        heard.clear();
        rig.sim("set gate a 1");
        rig.sim(fmt::format("stall ramp 5s {}", how));
        ask("09 03 000A 0001");
        ask("09 03 000C 0001");
        rig.sim("set gate a 7");
        rig.run(4700ms);
        EXPECT_THAT(heard, IsEmpty());
        rig.run(1s);
        EXPECT_EQ(hex(heard), rtu(fmt::format("09 03 02 {}", value)) + " " + rtu("09 03 02 0002"));
    }
}

TEST_F(BareLine, AModuleCanLeaveMissingRegistersOut) {
    rig.sim("quirk gate omits-holes");
    ask("09 03 000A 0003");
    EXPECT_EQ(hex(std::exchange(heard, {})), rtu("09 03 06 0001 0002 0000"));
    rig.sim("quirk gate shortens-replies");
    ask("09 03 000A 0003");
    EXPECT_EQ(hex(heard), rtu("09 03 04 0001 0002"));
}

}  // namespace
}  // namespace signbus::test
