#include "unit/testing.hpp"

namespace signbus::test {

TEST(Claims, TheHighestShowsAndTheNextReturnsWithItsNewestValue) {
    Rig rig(one_bus({zhongsheng}));
    rig.show("d1", 1);
    rig.show("d1", R"({"text": "FIRE"})", R"("priority": 90, "ttl": 10, "wait": true)");
    EXPECT_EQ(rig.show("d1", 2), "overridden");
    rig.run(9s);
    EXPECT_EQ(rig.shown("d1"), "FIRE");
    EXPECT_LT(rig.time_until_shown("d1", "2"), 1100ms);
}

TEST(Claims, WhenTheLastEndsIdleContentShowsOrElseNothing) {
    Rig rig(one_bus({zhongsheng + ", idle: {text: P1}", zhongsheng}));
    EXPECT_EQ(rig.shown("d1"), "P1");
    for (const std::string name : {"d1", "d2"}) {
        rig.show_and_wait(name, R"({"number": 5})");
        rig.call("display.release", fmt::format(R"({{"display": "{}", "wait": true}})", name));
    }
    EXPECT_EQ(rig.shown("d1"), "P1");
    EXPECT_EQ(rig.shown("d2"), "");
}

TEST(Claims, TheSameValueAgainCostsNoBusTime) {
    Rig rig(one_bus({zhongsheng}));
    rig.show_and_wait("d1", R"({"number": 5})");
    rig.take_sent();
    EXPECT_EQ(rig.show("d1", 5), "confirmed");
    rig.modbus(255, "06 0BB8 0005");
    rig.run(1s);
    EXPECT_THAT(rig.sent, IsEmpty());
}

TEST(Claims, AValueThatReturnsWhileAnotherIsOnTheLineIsSentAgain) {
    Rig rig(one_bus({zhongsheng + unpolled}));
    rig.show_and_wait("d1", R"({"number": 1})");
    rig.show("d1", 2);
    rig.run(10ms);
    EXPECT_EQ(rig.show_and_wait("d1", R"({"number": 1})"), "confirmed");
    rig.run(1s);
    EXPECT_EQ(rig.shown("d1"), "1");
}

TEST(Claims, AWaitingClientLearnsOfNewerAndHigherClaims) {
    Rig rig(one_bus({zhongsheng}));
    JsonClient client(rig);
    for (const char* more : {R"("content": {"number": 1})", R"("content": {"number": 2})",
                             R"("content": {"number": 3}, "priority": 60)"}) {
        client.send(fmt::format(
            R"({{"id": 1, "method": "display.show", "params": {{"display": "d1", "wait": true, {}}}}})",
            more));
    }
    rig.run(1s);
    Texts deliveries;
    for (const auto& reply : client.peer.take_json()) {
        deliveries.push_back(reply["result"]["displays"].items().at(0)["delivery"].text());
    }
    EXPECT_THAT(deliveries, ElementsAre("superseded", "overridden", "confirmed"));
}

TEST(Claims, AGroupIsCheckedWholeBeforeAnyMemberChanges) {
    Rig rig(one_bus({zhongsheng + ", groups: [g]", "driver: miaoxin, digits: 3, groups: [g]"}));
    EXPECT_THAT(
        rig.call("display.show", R"({"group": "g", "content": {"number": 1234}})")["message"]
            .text(),
        HasSubstr("\"d2\""));
    EXPECT_TRUE(rig.get("d1")["content"].is_null());
}

TEST(Claims, PowerOffBlanksAndPowerOnBringsBackTheNewest) {
    Rig rig(one_bus({zhongsheng}));
    rig.show("d1", 1);
    rig.call("display.set", R"({"display": "d1", "power": false, "wait": true})");
    rig.show_and_wait("d1", R"({"number": 2})");
    EXPECT_EQ(rig.shown("d1"), "");
    rig.call("display.set", R"({"display": "d1", "power": true, "wait": true})");
    EXPECT_EQ(rig.shown("d1"), "2");
}

TEST(Claims, AForwardedWritePausesTheGatewayUntilItsContentChanges) {
    Rig rig(one_bus({zhongsheng}));
    rig.show_and_wait("d1", R"({"number": 1})");
    rig.modbus(1, "06 0007 004D");
    rig.run(1min);
    EXPECT_EQ(rig.shown("d1"), "77");
    EXPECT_EQ(rig.show("d1", 1), "overridden");
    EXPECT_EQ(rig.show_and_wait("d1", R"({"number": 2})"), "confirmed");
    EXPECT_EQ(rig.shown("d1"), "2");
}

TEST(Claims, AClaimAbove50IsRestoredAfterAForwardedWrite) {
    Rig rig(one_bus({zhongsheng}));
    rig.show("d1", R"({"text": "FIRE"})", R"("priority": 90, "wait": true)");
    rig.modbus(1, "06 0007 004D");
    EXPECT_LT(rig.time_until_shown("d1", "FIRE"), 100ms);
}

TEST(Claims, ABusyDeviceIsAskedAgainLater) {
    Rig rig(one_bus({zhongsheng}));
    rig.sim("busy d1 3");
    EXPECT_EQ(rig.show_and_wait("d1", R"({"number": 1})"), "confirmed");
    EXPECT_THAT(rig.sent, SizeIs(4));
    rig.sim("busy d1 100000");
    rig.show("d1", 2);
    EXPECT_THAT(
        to_json(rig.call("display.set", R"({"display": "d1", "brightness": 1, "wait": true})")),
        HasSubstr("exception 06"));
}

TEST(Claims, SettingABrightnessAgainUndoesAForwardedOne) {
    Rig rig(one_bus({zhongsheng}));
    const char* full = R"({"display": "d1", "brightness": 100, "wait": true})";
    rig.call("display.set", full);
    rig.modbus(1, "06 000E 0000");
    rig.run(1min);
    EXPECT_EQ(rig.sim("state d1")["brightness"], 0);
    rig.call("display.set", full);
    EXPECT_EQ(rig.sim("state d1")["brightness"], 7);
}

TEST(Events, TellOfContentDeliveryHealthAndBuses) {
    Rig rig(one_bus({zhongsheng, zhongsheng}));
    JsonClient all(rig);
    JsonClient filtered(rig);
    all.send(R"({"method": "events.subscribe"})");
    filtered.send(
        R"({"method": "events.subscribe", "params": {"types": ["health"], "displays": ["d2"]}})");
    rig.show_and_wait("d1", R"({"number": 1})");
    rig.sim("unplug ramp");
    Texts types;
    for (const auto& message : all.peer.take_json()) {
        types.push_back(message["params"]["type"].text());
    }
    EXPECT_THAT(types, ElementsAre("content", "delivery", "bus", "health", "delivery", "health"));
    const auto events = filtered.peer.take_json();
    ASSERT_THAT(events, SizeIs(1));
    EXPECT_EQ(events[0]["method"], "event");
    EXPECT_EQ(events[0]["params"]["health"], "offline");
}

}  // namespace signbus::test
