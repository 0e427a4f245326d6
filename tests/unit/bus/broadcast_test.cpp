#include "unit/testing.hpp"

namespace signbus::test {
namespace {

const std::string in_group = ", groups: [all]";

/// Shows FULL on the group, and gives the number of broadcasts that it took.
int broadcasts_for_full(Rig& rig) {
    rig.call("display.show", R"({"group": "all", "content": {"text": "FULL"}, "wait": true})");
    EXPECT_EQ(rig.shown("d1"), "FULL");
    EXPECT_EQ(rig.breaches(), 0);
    return rig.world.line("ramp").counters.broadcasts;
}

}  // namespace

TEST(Broadcast, OneFrameServesAllAndEachIsThenConfirmed) {
    Rig rig(one_bus(Texts(3, zhongsheng + in_group)));
    EXPECT_EQ(broadcasts_for_full(rig), 1);
    EXPECT_GE(rig.sent.at(1).time - rig.sent.at(0).time, 100ms + 17ms);
    const std::string write = " 10 0000 0004 08 0046 0055 004C 004C";
    EXPECT_THAT(rig.take_sent(), ElementsAre(rtu("00" + write), rtu("01" + write),
                                             rtu("02" + write), rtu("03" + write)));
}

TEST(Broadcast, MiaoxinUsesAddress255EvenBesideZhongsheng) {
    Rig rig(one_bus({miaoxin + in_group, miaoxin + in_group, zhongsheng}));
    EXPECT_EQ(broadcasts_for_full(rig), 1);
    EXPECT_EQ(rig.sent.at(0).frame, rtu("FF 10 0070 0002 04 46 55 4C 4C"));
}

TEST(Broadcast, TextNeverGoesToAddressZeroBesideAMiaoxin) {
    for (const auto& neighbour : {miaoxin, miaoxin_ascii, miaoxin + in_group}) {
        Rig rig(one_bus(
            {zhongsheng + in_group, zhongsheng + in_group, zhongsheng + in_group, neighbour}));
        rig.sim("power d4 off");  // being offline changes nothing
        rig.run(30s);
        broadcasts_for_full(rig);
        EXPECT_THAT(rig.take_sent(), Each(Not(StartsWith("00"))));
    }
}

TEST(Broadcast, NotIfAnyListenerWantsSomethingElseOrNothing) {
    for (const auto& other : {zhongsheng, zhongsheng + ", idle: {number: 1}", any_modbus,
                              "driver: zhongsheng, digits: 6" + in_group}) {
        Rig rig(one_bus({zhongsheng + in_group, zhongsheng + in_group, other}));
        EXPECT_EQ(broadcasts_for_full(rig), 0) << other;
    }
}

TEST(Broadcast, AListenerThatHasTheFrameAlreadyDoesNotPreventIt) {
    Rig rig(one_bus(
        {zhongsheng + in_group, zhongsheng + in_group, zhongsheng + ", idle: {text: FULL}"}));
    EXPECT_EQ(broadcasts_for_full(rig), 1);
}

TEST(Broadcast, NotWhenSwitchedOffNorOnABusWithUnlistedDevices) {
    Rig off(one_bus(Texts(3, zhongsheng + in_group), "broadcast: false"));
    EXPECT_EQ(broadcasts_for_full(off), 0);
    Rig open(one_bus(Texts(3, zhongsheng + in_group), "", "modbus_tcp: {default_bus: ramp}"));
    EXPECT_EQ(broadcasts_for_full(open), 0);
}

TEST(Broadcast, NotWhenItsTurnaroundWouldDelayOtherContentMore) {
    Rig rig(one_bus({miaoxin + in_group, miaoxin + in_group, zhongsheng}));
    JsonClient client(rig);
    client.send(
        R"({"method": "display.show", "params": {"group": "all", "content": {"number": 1}}})");
    client.send(
        R"({"method": "display.show", "params": {"display": "d3", "content": {"number": 2}}})");
    EXPECT_LT(rig.time_until_shown("d3", "2"), one_write * 3);
}

TEST(Broadcast, AForwardedOneGetsTheNormalReplyAndIsRefusedBesideAMiaoxin) {
    const std::string forwarding = "modbus_tcp: {default_bus: ramp, forward_broadcasts: true}";
    Rig plain(one_bus({zhongsheng}, "", forwarding));
    EXPECT_EQ(plain.modbus(0, "10 0006 0002 04 0000 0007"), raw("10 0006 0002"));
    EXPECT_EQ(plain.modbus(0, "03 0000 0001"), "83 01");
    plain.run(1s);
    EXPECT_EQ(plain.shown("d1"), "7");

    Rig mixed(one_bus({zhongsheng, miaoxin}, "", forwarding));
    EXPECT_EQ(mixed.modbus(0, "06 0002 004C"), "86 0A");
    EXPECT_THAT(mixed.sent, IsEmpty());
}

}  // namespace signbus::test
