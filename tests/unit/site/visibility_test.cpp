// A status must not say that content shows when it does not.
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

std::string switch_display(Rig& rig, bool on, bool wait = true) {
    const auto params = fmt::format(R"({{"display": "d1", "power": {}, "wait": {}}})", on, wait);
    return rig.call("display.set", params)["displays"].items().at(0)["delivery"].text();
}

std::string pages_of(const Texts& texts) {
    List pages;
    for (const auto& text : texts) {
        pages.emplace_back(Object{{"text", text}, {"seconds", 1}});
    }
    return to_json(Object{{"pages", pages}});
}

TEST(Visibility, ContentOnADisplayThatIsSwitchedOffIsOverridden) {
    for (const auto& keys : {zhongsheng, miaoxin_ascii, guidance, onbon, kefa, dwin, matrix}) {
        SCOPED_TRACE(keys);
        Rig rig(one_bus({keys}));
        EXPECT_NE(switch_display(rig, false), "overridden");
        EXPECT_EQ(rig.show("d1", R"({"number": 1})", R"("priority": 100, "wait": true)"),
                  "overridden");
        rig.run(3s);
        EXPECT_EQ(rig.get("d1")["delivery"], "overridden");
        // Register 4000 holds the status bits, of which bit 1 says "delivered".
        EXPECT_EQ(from_hex(rig.modbus(255, "03 0FA0 0001")).back() & 2, 0);
        switch_display(rig, true);
        rig.run(3s);
        EXPECT_THAT(rig.get("d1")["delivery"].text(), ::testing::AnyOf("confirmed", "sent"));
    }
}

TEST(Visibility, ContentIsNotConfirmedUntilTheDisplayHasSwitchedOn) {
    for (const auto& keys : {guidance, onbon}) {
        SCOPED_TRACE(keys);
        Rig rig(one_bus({keys}));
        rig.show_and_wait("d1", R"({"number": 1})");
        switch_display(rig, false);
        rig.sim("silence d1");
        switch_display(rig, true, false);
        EXPECT_EQ(rig.get("d1")["delivery"], "pending");
        rig.run(10s);
        EXPECT_EQ(rig.get("d1")["delivery"], "failed");
        rig.sim("silence d1 off");
        rig.run(10s);
        EXPECT_EQ(rig.get("d1")["delivery"], "confirmed");
    }
}

TEST(Visibility, ANewClaimStartsAtItsFirstPage) {
    Rig rig(one_bus({kefa}));
    rig.show("d1", pages_of({"ONE", "TWO", "THREE"}));
    ASSERT_LT(rig.time_until_shown("d1", "THREE"), 5s);
    rig.show("d1", pages_of({"DO NOT", "USE", "EXIT 2"}));
    ASSERT_TRUE(rig.clock.run_until([&] { return rig.shown("d1") != "THREE"; }, 5s));
    EXPECT_EQ(rig.shown("d1"), "DO NOT");
}

TEST(Visibility, AClaimWithNewCountsKeepsItsTurn) {
    Rig rig(one_bus({kefa}));
    std::set<char> seen;
    for (int count = 110; count > 90; --count) {
        rig.show("d1", pages_of({fmt::format("A {}", count), fmt::format("B {}", count)}));
        rig.run(200ms);
        seen.insert(rig.shown("d1")[0]);
    }
    EXPECT_TRUE(seen.contains('B'));
}

TEST(Visibility, ADisplayThatReturnsHasNoProblemLeft) {
    for (const auto& keys : {zhongsheng, miaoxin, guidance, onbon, kefa, dwin}) {
        SCOPED_TRACE(keys);
        Rig rig(one_bus({keys + ", idle: {number: 5}"}));
        rig.sim("silence d1");
        rig.run(20s);
        EXPECT_EQ(rig.get("d1")["problem_code"], "no_reply");
        JsonClient client(rig);
        client.send(R"({"method": "events.subscribe", "params": {"types": ["health"]}})");
        rig.sim("silence d1 off");
        rig.run(10s);
        const auto events = client.peer.take_json();
        ASSERT_THAT(events, SizeIs(1));
        EXPECT_EQ(events[0]["params"]["health"], "online");
        EXPECT_EQ(events[0]["params"]["problem"], Value());
    }
}

TEST(Visibility, ADeviceThatReturnsHasNoProblemLeft) {
    Rig rig(one_bus({zhongsheng}, "",
                    "devices: [{name: m, bus: ramp, driver: modbus, address: 9, points: "
                    "[{name: a, register: 0}, {name: b, table: input, register: 0}]}]"));
    rig.sim("silence m");
    rig.run(20s);
    JsonClient client(rig);
    client.send(R"({"method": "events.subscribe", "params": {"types": ["device"]}})");
    rig.sim("silence m off");
    rig.run(10s);
    const auto events = client.peer.take_json();
    ASSERT_THAT(events, SizeIs(1));
    EXPECT_EQ(events[0]["params"]["health"], "online");
    EXPECT_EQ(events[0]["params"]["problem"], Value());
}

TEST(Visibility, TheConfigWarnsOfADisplayThatCannotShowEveryCount) {
    const auto warnings = [](int capacity) {
        return config::parse(one_bus({"driver: zhongsheng, digits: 2, zone: z"}, "",
                                     fmt::format("zones: [{{name: z, capacity: {}}}]", capacity)))
            .diagnostics;
    };
    EXPECT_THAT(warnings(99), IsEmpty());
    ASSERT_THAT(warnings(100), SizeIs(1));
    EXPECT_TRUE(warnings(100)[0].warning);
    EXPECT_THAT(warnings(100)[0].message, HasSubstr("counts above 99 show as 99"));
}

TEST(Visibility, AReloadNamesWhatItDrops) {
    Rig rig(one_bus({"driver: zhongsheng, digits: 6"}));
    rig.show("d1", R"({"number": 123456})", R"("priority": 70)");
    rig.call("display.set", R"({"display": "d1", "brightness": 30})");
    rig.reload(one_bus({zhongsheng}));
    EXPECT_THAT(
        rig.site->reload_warnings(),
        ElementsAre(AllOf(HasSubstr("\"d1\""), HasSubstr("priority 70"), HasSubstr("123456"))));
    rig.reload(one_bus({dwin}));
    EXPECT_THAT(rig.site->reload_warnings(), ElementsAre(HasSubstr("brightness")));
    rig.reload(one_bus({dwin}));
    EXPECT_THAT(rig.site->reload_warnings(), IsEmpty());
}

}  // namespace
}  // namespace signbus::test
