#include <random>

#include "unit/testing.hpp"

namespace signbus::test {
namespace {

/// The frames that the content takes on a clear screen.
Texts dwin_frames(const std::string& content, const std::string& keys = "") {
    Rig rig(one_bus({dwin + keys}));
    EXPECT_EQ(rig.show_and_wait("d1", content), "sent");
    return rig.take_sent();
}

std::string random_shape(std::mt19937& random) {
    const auto below = [&](unsigned limit) { return random() % limit; };
    const auto corners = fmt::format(R"("x": {}, "y": {}, "x2": {}, "y2": {})", below(192),
                                     below(64), below(192), below(64));
    switch (below(9)) {
        case 0:
            return fmt::format(R"({{"op": "circle", "x": {}, "y": 32, "r": {}}})", 32 + below(128),
                               below(31));
        case 1: return fmt::format(R"({{"op": "line", {}, "erase": {}}})", corners, below(3) == 0);
        case 2:
            return fmt::format(R"({{"op": "shift", {}, "direction": "left", "wrap": {}}})", corners,
                               below(2) == 0);
        case 3:
        case 4:
            return fmt::format(R"({{"op": "text", "x": {}, "y": {}, "text": "{} 位"}})", below(120),
                               below(48), below(100));
        default:
            return fmt::format(R"({{"op": "{}", {}}})",
                               Names{"rect", "fill", "clear", "invert"}[below(4)], corners);
    }
}

}  // namespace

TEST(Dwin, TheManualsCharacters) {
    EXPECT_THAT(dwin_frames(R"({"text": "A"})"),
                ElementsAre(raw("0001 AA 80 01 52 04 53 00 00 41")));
    EXPECT_THAT(dwin_frames(R"({"text": "瑛"})"),
                ElementsAre(raw("0001 AA 80 01 52 05 54 00 00 47 58")));
    EXPECT_THAT(dwin_frames(R"({"text": "瑛"})", ", font: 12"),
                ElementsAre(raw("0001 AA 80 01 52 05 70 00 00 47 58")));
}

TEST(Dwin, MixedTextIsLaidOutInRuns) {
    EXPECT_THAT(
        dwin_frames(R"({"text": "P1瑛瑛\n-5"})"),
        ElementsAre(
            raw("0001 AA 80 01 52  05 53 00 04 50 31  07 54 10 00 4758 4758  05 53 00 10 2D 35")));
}

TEST(Dwin, EveryDrawingCommandHasItsShape) {
    const std::string box = R"("x": 1, "y": 2, "x2": 3, "y2": 4)";
    const std::vector<std::pair<std::string, const char*>> shapes{
        {R"("point", "x": 1, "y": 2, "erase": true)", "50 01 02"},
        {R"("point", "x": 1, "y": 2)", "51 01 02"},
        {R"("line", )" + box, "55 01 02 03 04"},
        {R"("circle", "x": 9, "y": 8, "r": 7)", "56 09 08 07"},
        {R"("clear", )" + box, "5A 01 02 03 04"},
        {R"("fill", )" + box, "5B 01 02 03 04"},
        {R"("invert")", "5C 00 00 BF 3F"},
        {R"("rect", )" + box, "5D 01 02 03 04"},
        {R"("shift", "direction": "right", )" + box, "5E 01 02 03 04"},
        {R"("shift", "direction": "left", )" + box, "5F 01 02 03 04"},
        {R"("shift", "direction": "right", "wrap": true, )" + box, "61 01 02 03 04"},
        {R"("shift", "direction": "left", "wrap": true, )" + box, "62 01 02 03 04"},
        {R"("line", "erase": true, )" + box, "63 01 02 03 04"},
        {R"("circle", "x": 9, "y": 8, "r": 7, "erase": true)", "64 09 08 07"},
        {R"("rect", "erase": true, )" + box, "65 01 02 03 04"}};
    for (const auto& [shape, bytes] : shapes) {
        EXPECT_THAT(dwin_frames(R"({"draw": [{"op": )" + shape + "}]}"),
                    ElementsAre(raw(
                        fmt::format("0001 AA 80 01 52 {:02X} {}", from_hex(bytes).size(), bytes))));
    }
    EXPECT_THAT(dwin_frames(R"({"picture": 170})"), ElementsAre(raw("0001 AA 60 AA")));
    EXPECT_THAT(dwin_frames(R"({"blank": true})"), ElementsAre(raw("0001 AA 52")));
}

TEST(Dwin, ACompoundFrameHoldsSixteenParts) {
    std::string points = R"({"op": "point", "x": 0, "y": 0})";
    for (int x = 1; x < 16; ++x) {
        points += fmt::format(R"(, {{"op": "point", "x": {}, "y": 0}})", x);
    }
    EXPECT_THAT(dwin_frames(R"({"draw": [)" + points + "]}"),
                ElementsAre(StartsWith("00 01 AA 80"), raw("0001 AA 51 0F 00")));
}

TEST(Dwin, OnlyTheWordThatChangedIsSent) {
    Rig rig(one_bus({dwin}));
    const auto panel = [](int count) {
        return fmt::format(
            R"({{"draw": [{{"op": "rect", "x": 0, "y": 0, "x2": 191, "y2": 63}}, {{"op": "text", "x": 8, "y": 8, "text": "剩余车位 {}"}}]}})",
            count);
    };
    rig.show_and_wait("d1", panel(41));
    rig.take_sent();
    rig.show_and_wait("d1", panel(42));
    rig.run(10ms);
    EXPECT_THAT(rig.take_sent(),
                ElementsAre(raw("0001 AA 80 05 5A 50 0C 5F 13 05 53 50 0C 34 32")));
    EXPECT_EQ(rig.shown("d1"), "剩余车位 42");
}

TEST(Dwin, ChangesAndRefreshesLeaveTheSameDotsAsDrawingAfresh) {
    std::mt19937 random(1);
    Rig changed(one_bus({dwin + ", refresh: 10s"}));
    Texts shapes(5);
    for (auto& shape : shapes) {
        shape = random_shape(random);
    }
    for (int round = 0; round < 40; ++round) {
        shapes[random() % shapes.size()] = random_shape(random);
        const auto content = R"({"draw": [)" + join({shapes.begin(), shapes.end()}) + "]}";
        changed.show_and_wait("d1", content);
        changed.run(round % 4 == 0 ? 16s : 10ms);
        Rig fresh(one_bus({dwin}), 0s);
        fresh.show_and_wait("d1", content);
        fresh.run(10ms);
        ASSERT_TRUE(changed.sim("state d1")["dots"] == fresh.sim("state d1")["dots"]) << content;
    }
}

TEST(Dwin, IsRedrawnAfterAPowerCycleSeenOrNot) {
    Rig rig(one_bus({dwin, "driver: dwin, keypad: true"}));
    rig.show_and_wait("d1", R"({"text": "A"})");
    rig.show_and_wait("d2", R"({"text": "B"})");
    rig.run(100ms);
    rig.sim("power-cycle d1");
    rig.sim("power-cycle d2");
    EXPECT_LT(rig.time_until_shown("d2", "B"), 2s);  // its keypad polls went unanswered
    EXPECT_LT(rig.time_until_shown("d1", "A"), 1min);
    EXPECT_EQ(rig.sim("state d1")["clears"], 1);
    rig.sim("power d1 off");
    rig.run(1min);
    rig.sim("power d1 on");
    EXPECT_LT(rig.time_until_shown("d1", "A"), 5s);
}

TEST(Dwin, KeysBecomeEventsAndScadaMissesNone) {
    for (const char* replies : {"framed", "bare"}) {
        Rig rig(one_bus({fmt::format("driver: dwin, keypad: true, replies: {}", replies)}));
        JsonClient client(rig);
        client.send(R"({"method": "events.subscribe", "params": {"types": ["key"]}})");
        for (const int key : {2, 13}) {
            rig.sim(fmt::format("press d1 {} 130ms", key));
            rig.run(300ms);
        }
        const auto events = client.peer.take_json();
        ASSERT_THAT(events, SizeIs(4));
        // The manual's table: line 1 with line 8 gives 10 00.
        EXPECT_THAT(
            to_json(events[2]),
            HasSubstr(R"("display":"d1","key":13,"pressed":true,"row":1,"column":4,"code":4096)"));
        EXPECT_EQ(events[3]["params"]["pressed"], false);
        EXPECT_EQ(rig.modbus(255, "03 276D 0004"), raw("03 08 0000 0002 0D02 0000"));
    }
}

TEST(Dwin, AKeypadReplyOfTheWrongLengthIsDropped) {
    Rig rig(one_bus({"driver: dwin, keypad: true"}));
    rig.script = [&](const std::string&) { rig.inject("0001 AA 71 0001 00", 15ms); };
    rig.run(1s);
    EXPECT_EQ(rig.modbus(255, "03 276E 0001"), raw("03 02 0000"));
}

TEST(Dwin, WorksThroughAnEchoingAdapterThatNobodyDeclared) {
    Rig rig(one_bus({"driver: dwin, keypad: true"}), 0s);
    rig.sim("echo ramp on");
    rig.run(5s);
    EXPECT_EQ(rig.command("d1", "info")["version"], "V1.0");
    EXPECT_THAT(rig.call("bus.list").items()[0]["problem"].text(), HasSubstr("echo: true"));
}

TEST(Dwin, BuzzerAndIdChange) {
    Rig rig(one_bus({dwin + unpolled}));
    rig.command("d1", "buzzer", R"({"duration": 0.5})");
    rig.run(400ms);
    EXPECT_EQ(rig.sim("state d1")["buzzer"], true);
    rig.run(200ms);
    EXPECT_EQ(rig.command("d1", "set_address", R"({"address": 4660})")["verified"], true);
    EXPECT_THAT(rig.take_sent(),
                ElementsAre(raw("0001 AA 59"), raw("0001 AA 58"), raw("1234 AA 00"),
                            raw("0001 AA 72 1234"), raw("1234 AA 00")));
}

TEST(Dwin, ATimedBuzzerStopsEvenAcrossARestart) {
    Rig rig(one_bus({dwin}));
    rig.command("d1", "buzzer", R"({"duration": 5})");
    rig.restart();
    rig.run(5s);
    EXPECT_EQ(rig.sim("state d1")["buzzer"], false);
}

TEST(Dwin, RefusesWhatItCannotShow) {
    Rig rig(one_bus({dwin}));
    EXPECT_EQ(rig.show("d1", R"({"draw": [{"op": "point", "x": 192, "y": 0}]})"), "does_not_fit");
    EXPECT_EQ(rig.show("d1", R"({"draw": [{"op": "circle", "x": 5, "y": 30, "r": 6}]})"),
              "does_not_fit");
    EXPECT_EQ(rig.show("d1", R"({"text": "一\n二\n三\n四\n五"})"), "does_not_fit");
    EXPECT_EQ(rig.show("d1", R"({"text": "😀"})"), "bad_character");
    EXPECT_EQ(rig.show("d1", R"({"picture": 171})"), "bad_value");
    EXPECT_THAT(rig.sent, IsEmpty());
}

TEST(Dwin, TheConfigWarnsOfAnIdThatModbusFramesBeginWith) {
    const auto loaded = config::parse(
        one_bus({zhongsheng}) + "  - {name: booth, bus: ramp, driver: dwin, address: 0x0110}\n");
    EXPECT_TRUE(loaded.config);
    ASSERT_THAT(loaded.diagnostics, SizeIs(1));
    EXPECT_THAT(loaded.diagnostics[0].message, HasSubstr("function 16 frames of \"d1\""));
}

TEST(Dwin, AVersionThatComesInBurstsIsWaitedOut) {
    Rig rig(one_bus({dwin}), 0s);
    rig.sim("quirk d1 long-version");
    rig.sim("bursts ramp on");
    rig.show("d1", 42);
    EXPECT_LT(rig.time_until_shown("d1", "42"), 200ms);
    EXPECT_THAT(rig.get("d1")["device"]["version"].text(), testing::EndsWith("bursts"));
    EXPECT_EQ(rig.world.line("ramp").counters.collisions, 0);
}

TEST(Dwin, ARefreshErasesWhatALostFrameLeftBehindWithoutAFlash) {
    Rig rig(one_bus({dwin}));
    rig.show_and_wait("d1", R"({"number": 100})");
    rig.run(100ms);
    rig.sim("silence d1 on");
    rig.show("d1", 99);
    rig.run(200ms);
    rig.sim("silence d1 off");
    EXPECT_LT(rig.time_until_shown("d1", "99"), 1min);
    rig.take_sent();
    rig.run(1min);
    EXPECT_THAT(
        rig.take_sent(),
        Contains(raw("0001 AA 80 05 5A 10 00 BF 3F  05 5A 00 08 0F 3F  05 53 00 00 39 39")));
    EXPECT_EQ(rig.sim("state d1")["clears"], 1);
}

TEST(Dwin, ARefreshMendsAnyDrawingThatWasLost) {
    std::mt19937 random(2);
    Rig rig(one_bus({dwin + unpolled + ", refresh: 10s"}));
    for (int round = 0; round < 20; ++round) {
        const auto content = fmt::format(R"({{"draw": [{}, {}, {}]}})", random_shape(random),
                                         random_shape(random), random_shape(random));
        rig.sim("lose ramp 1");
        rig.show_and_wait("d1", content);
        rig.run(10ms);
        rig.sim("lose ramp 0");
        rig.run(15s);
        rig.clock.run_until([&] { return rig.clock.now() - rig.sent.back().time > 500ms; }, 10s);
        Rig fresh(one_bus({dwin}), 0s);
        fresh.show_and_wait("d1", content);
        fresh.run(10ms);
        ASSERT_TRUE(rig.sim("state d1")["dots"] == fresh.sim("state d1")["dots"]) << content;
    }
}

}  // namespace signbus::test
