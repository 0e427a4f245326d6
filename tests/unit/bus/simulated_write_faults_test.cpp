// The simulator's write faults, which the tests of flash wear rely on.
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

/// The last frame that wore the flash, and the last other frame that was a write, when the gateway
/// gave a display its brightness and a number.
struct RecordedWrites {
    explicit RecordedWrites(Rig& rig) : device(rig.world.device("d1")) {
        int flash_writes = device.flash_writes;
        auto& line = rig.world.line("ramp");
        line.on_frame = [&](ByteView frame) {
            if (std::exchange(flash_writes, device.flash_writes) != device.flash_writes) {
                to_flash.assign(frame.begin(), frame.end());
            } else if (content.empty() && device.text() == "42") {
                content.assign(frame.begin(), frame.end());
            }
        };
        rig.run(5s);
        rig.show("d1", 42);
        rig.run(5s);
        line.on_frame = nullptr;
    }

    sim::SimulatedDevice& device;
    Bytes to_flash;
    Bytes content;
};

Bytes reply_on_line(Rig& rig, const Bytes& frame) {
    Bytes reply;
    auto& line = rig.world.line("ramp");
    line.output = [&](ByteView bytes) { append(reply, bytes); };
    line.receive(frame, rig.world.device("d1").serial.baud);
    rig.run(1s);
    line.output = nullptr;
    return reply;
}

TEST(SimulatedWriteFaults, EveryFamilyCanLeaveWritesUnacknowledgedOrRefuseThem) {
    for (const auto& keys : {zhongsheng, miaoxin, guidance, onbon, kefa}) {
        SCOPED_TRACE(keys);
        Rig rig(one_bus({keys + ", brightness: 30"}), 0s);
        const RecordedWrites writes(rig);
        ASSERT_FALSE(writes.to_flash.empty());
        ASSERT_FALSE(writes.content.empty());
        rig.kill();
        rig.run(1s);
        const auto acknowledgement = reply_on_line(rig, writes.to_flash);
        EXPECT_FALSE(acknowledgement.empty());
        const int before = writes.device.flash_writes;

        rig.sim("mute-flash d1");
        EXPECT_TRUE(reply_on_line(rig, writes.to_flash).empty());
        EXPECT_FALSE(reply_on_line(rig, writes.content).empty());
        EXPECT_EQ(writes.device.flash_writes, before + 1);
        rig.sim("mute-flash d1 off");

        rig.sim("mute-writes d1");
        EXPECT_TRUE(reply_on_line(rig, writes.to_flash).empty());
        EXPECT_TRUE(reply_on_line(rig, writes.content).empty());
        rig.sim("mute-writes d1 off");

        rig.sim("refuse-flash d1");
        const auto refusal = reply_on_line(rig, writes.to_flash);
        EXPECT_FALSE(refusal.empty());
        EXPECT_NE(refusal, acknowledgement);
        EXPECT_EQ(rig.sim("state d1")["flash_writes"], before + 2);
        EXPECT_EQ(rig.sim("state d1")["refused_flash_writes"], 1);
    }
}

}  // namespace
}  // namespace signbus::test
