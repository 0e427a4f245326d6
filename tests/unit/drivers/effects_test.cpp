#include "unit/testing.hpp"

namespace signbus::test {
namespace {

/// Each text that the display shows in turn.
Texts watch_display(Rig& rig, const std::string& display, Duration time) {
    Texts seen;
    rig.clock.run_until(
        [&] {
            if (seen.empty() || seen.back() != rig.shown(display)) {
                seen.push_back(rig.shown(display));
            }
            return false;
        },
        time);
    return seen;
}

}  // namespace

TEST(Effects, ClosedScrollsAcrossFourDigits) {
    for (const auto& family : {zhongsheng, miaoxin}) {
        Rig rig(one_bus({family}));
        EXPECT_EQ(rig.show("d1", R"({"text": "CLOSED"})"), "does_not_fit");
        EXPECT_EQ(rig.show_and_wait("d1", R"({"text": "CLOSED", "effect": "scroll-left"})"),
                  "confirmed");
        EXPECT_THAT(
            watch_display(rig, "d1", 3500ms),
            ElementsAre("CLOS", "LOSE", "OSED", "SED", "ED", "D", "", "C", "CL", "CLO", "CLOS"));
        rig.show_and_wait("d1", R"({"number": 1})");
        EXPECT_THAT(watch_display(rig, "d1", 3s), ElementsAre("1"));
    }
}

TEST(Effects, TheGatewayBlinksAndTypesWhereTheDeviceCannot) {
    Rig rig(one_bus({miaoxin_ascii, guidance, dwin}));
    rig.show("d1", R"({"number": 12.5, "blink": true})");
    EXPECT_THAT(watch_display(rig, "d1", 1400ms), ElementsAre("0", "12.5", "", "12.5"));
    rig.show_and_wait("d2", R"({"text": "车位A", "effect": "typewriter", "speed": 2})");
    EXPECT_THAT(watch_display(rig, "d2", 2s), ElementsAre("车", "车位", "车位A"));
    rig.show("d3", R"({"text": "A\nB", "effect": "scroll-up", "speed": 1})");
    EXPECT_THAT(watch_display(rig, "d3", 2500ms), ElementsAre("", "A|B", "B", ""));
    EXPECT_EQ(rig.breaches(), 0);
}

TEST(Effects, FramesAreDroppedRatherThanDelayACount) {
    Rig rig(one_bus(Texts(9, zhongsheng)));
    for (int index = 1; index <= 8; ++index) {
        rig.show(
            fmt::format("d{}", index),
            fmt::format(R"({{"text": "CLOSED{}", "effect": "scroll-left", "speed": 25}})", index));
    }
    for (int count = 1; count <= 20; ++count) {
        rig.run(310ms);
        rig.show("d9", count);
        EXPECT_LT(rig.time_until_shown("d9", std::to_string(count)), one_write * 2);
    }
}

TEST(Effects, WhatCannotBePlayedIsRefused) {
    Rig rig(one_bus({zhongsheng, miaoxin_ascii}));
    EXPECT_EQ(rig.show("d1", R"({"text": "NO EXIT", "effect": "scroll-left"})"), "bad_character");
    EXPECT_EQ(rig.show("d1", R"({"text": "CLOSED", "effect": "typewriter"})"), "does_not_fit");
    EXPECT_EQ(rig.show("d1", R"({"text": "A", "effect": "scroll-up"})"), "unsupported");
    EXPECT_EQ(rig.show("d2", R"({"text": "1111002@", "effect": "scroll-left"})"), "bad_character");
    EXPECT_EQ(
        rig.get("d1")["capabilities"]["effects"],
        parse_json(
            R"({"blink": "device", "scroll-left": "gateway", "scroll-right": "gateway", "typewriter": "gateway", "marquee": "gateway"})"));
}

TEST(Effects, AllFiveKindsShareOneBus) {
    Rig rig(one_bus({zhongsheng, miaoxin, guidance, "driver: dwin, keypad: true", matrix}));
    for (int index = 1; index <= 5; ++index) {
        rig.show(fmt::format("d{}", index), 40 + index);
    }
    rig.run(1min);
    for (int index = 1; index <= 4; ++index) {
        EXPECT_EQ(rig.shown(fmt::format("d{}", index)), std::to_string(40 + index));
    }
    EXPECT_THAT(rig.shown("d5"), HasSubstr("dots"));
    EXPECT_EQ(rig.breaches(), 0);
    // The terminal needs 5 ms around every frame, so nothing may start sooner after a frame's end.
    for (std::size_t at = 1; at < rig.sent.size(); ++at) {
        const auto& before = rig.sent[at - 1];
        EXPECT_GE(rig.sent[at].time - before.time,
                  from_seconds(static_cast<double>(from_hex(before.frame).size()) / 960) + 5ms);
    }
}

TEST(Preview, DrawsCurrentOrProposedContentWithoutTouchingTheLine) {
    Rig rig(one_bus(
        {zhongsheng + ", idle: {number: -4.2}", miaoxin, miaoxin_ascii, guidance, dwin, matrix}));
    EXPECT_EQ(rig.call("display.preview", R"({"display": "d1"})")["text"],
              "             _  \n     _  |_|  _| \n          |.|_  ");
    for (int index = 1; index <= 6; ++index) {
        const auto preview = rig.call(
            "display.preview",
            fmt::format(R"({{"display": "d{}", "content": {{"number": 8, "blink": true}}}})",
                        index));
        EXPECT_THAT(preview["frames"].items(), SizeIs(2));
        EXPECT_EQ(preview["frames"].items().at(1)["ms"], 500);
        EXPECT_EQ(preview["approximate"], index != 6);
    }
    EXPECT_EQ(
        reason(rig.call("display.preview", R"({"display": "d1", "content": {"number": 12345}})")),
        "does_not_fit");
    EXPECT_THAT(rig.sent, IsEmpty());
}

}  // namespace signbus::test
