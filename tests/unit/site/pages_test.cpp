#include "unit/testing.hpp"

namespace signbus::test {
namespace {

constexpr auto two_pages =
    R"({"pages": [{"text": "P1", "seconds": 1}, {"number": 42, "seconds": 2}]})";

/// What the display shows from now on, each text once, with how long it stayed in tenths of a
/// second.
Texts watch(Rig& rig, Duration length, bool timed = true) {
    Texts seen;
    auto last = rig.shown("d1");
    auto since = rig.clock.now();
    for (const auto end = since + length; rig.clock.now() < end; rig.run(10ms)) {
        if (const auto now = rig.shown("d1"); now != last) {
            seen.push_back(timed ? fmt::format("{} for {}", last, (rig.clock.now() - since) / 100ms)
                                 : last);
            last = now;
            since = rig.clock.now();
        }
    }
    return seen;
}

std::string with_message(std::string_view keys, const std::string& display = zhongsheng) {
    return one_bus({display}, "",
                   fmt::format("zones: [{{name: z, capacity: 99}}]\nmessages: [{{name: m, "
                               "displays: d1, content: {{text: FEST}}, {}}}]",
                               keys));
}

/// 2026-12-24 00:00 UTC, a Thursday.
constexpr WallTime christmas_eve{1'798'070'400s};

std::string shown_at(Rig& rig, Duration since_christmas_eve) {
    rig.clock.set_wall(christmas_eve + since_christmas_eve);
    rig.run(2s);
    return rig.shown("d1");
}

}  // namespace

TEST(Pages, EachHasItsOwnTimeAndTheStatusStaysStill) {
    Rig rig(one_bus({zhongsheng}));
    EXPECT_EQ(rig.show_and_wait("d1", two_pages), "confirmed");
    JsonClient client(rig);
    client.send(R"({"method": "events.subscribe"})");
    EXPECT_THAT(watch(rig, 7s), ElementsAre("P1 for 10", "42 for 20", "P1 for 10", "42 for 20"));
    EXPECT_THAT(client.peer.take_json(), IsEmpty());
    EXPECT_EQ(
        rig.get("d1")["content"],
        parse_json(
            R"({"pages": [{"text": "P1", "seconds": 1.0}, {"number": 42, "seconds": 2.0}]})"));
    EXPECT_EQ(rig.modbus(255, "03 2768 0001"), raw("03 02 0007"));
}

TEST(Pages, TurnOnEveryFamilyAndOutlastARestart) {
    for (const auto& keys :
         {miaoxin, miaoxin_ascii, guidance, dwin, onbon, kefa, std::string("driver: smi2-m"),
          std::string("driver: alpha"), std::string("driver: fangkong")}) {
        Rig rig(one_bus({keys}));
        rig.show("d1", two_pages);
        rig.restart();
        EXPECT_THAT(watch(rig, 12s, false), AllOf(Contains("P1").Times(testing::Ge(2)),
                                                  Contains("42").Times(testing::Ge(2))))
            << keys;
        const auto preview = rig.call("display.preview", R"({"display": "d1"})")["frames"].items();
        ASSERT_THAT(preview, SizeIs(2)) << keys;
        EXPECT_EQ(preview[1]["ms"], 2000);
        EXPECT_NE(preview[0]["text"], preview[1]["text"]) << keys;
    }
}

TEST(Pages, ACountIsAlwaysTheNewestAndHoldsUpNoPage) {
    Rig rig(one_bus({zhongsheng +
                     R"(, template: {pages: [{text: P1, seconds: 1}, {text: "{z}", seconds: 1}]})"},
                    "", "zones: [{name: z, capacity: 9000}]"));
    int labels = 0;
    std::string last;
    for (int count = 8000; count > 7000; --count) {
        rig.count("z", count);
        rig.run(10ms);
        const auto shown = rig.shown("d1");
        labels += shown == "P1" && last != shown ? 1 : 0;
        if (shown != "P1" && count < 7990) {
            ASSERT_LT(std::stoi(shown), count + 8);
        }
        last = shown;
    }
    EXPECT_GE(labels, 4);
    rig.zone("z", R"("mode": "closed")");
    EXPECT_THAT(watch(rig, 4s, false), Contains("CLSd"));
}

TEST(Pages, NoneIsDroppedOnAFullLine) {
    Rig rig(one_bus(Texts(24, zhongsheng)));
    rig.show(
        "d1",
        R"({"pages": [{"text": "A", "seconds": 0.5}, {"text": "b", "seconds": 0.5}, {"text": "C", "seconds": 0.5}]})");
    std::string order;
    for (int round = 1; round < 200; ++round) {
        for (int other = 2; other <= 24; ++other) {
            rig.show(fmt::format("d{}", other), (round * 24) + other);
        }
        rig.run(50ms);
        order += rig.shown("d1") == "0" || order.ends_with(rig.shown("d1")) ? "" : rig.shown("d1");
    }
    EXPECT_THAT(order, StartsWith("AbCAbC"));
}

TEST(Pages, AnEffectPlaysWithinItsPageAndAStopLeavesTheFirst) {
    Rig rig(one_bus({zhongsheng}));
    rig.show_and_wait(
        "d1",
        R"({"pages": [{"number": 7, "seconds": 1}, {"text": "CLOSED", "effect": "scroll-left", "speed": 2, "seconds": 1.4}]})");
    EXPECT_THAT(watch(rig, 3s, false), ElementsAre("7", "CLOS", "LOSE", "OSED"));
    rig.run(1s);
    rig.stop();
    EXPECT_EQ(rig.shown("d1"), "7");
}

TEST(Pages, AMistakeNamesItsPage) {
    Rig rig(one_bus({zhongsheng}));
    for (const auto& [content, words] : std::map<std::string, std::string>{
             {R"({"pages": [{"number": 1}, {"text": "TOO LONG"}]})", "page 2"},
             {R"({"pages": [{"number": 1, "seconds": 0}]})", "page 1: seconds"},
             {R"({"pages": [{"number": 1, "second": 2}]})", "second"},
             {R"({"pages": [{"pages": [{"number": 1}]}]})", "pages of its own"},
             {R"({"pages": [{"number": 1}], "blink": true})", "each page"},
             {R"({"pages": ["FULL"]})", "must be an object"},
             {R"({"pages": []})", "at least one"}}) {
        EXPECT_THAT(rig.call("display.show", fmt::format(R"({{"display": "d1", "content": {}}})",
                                                         content))["message"]
                        .text(),
                    HasSubstr(words));
    }
    EXPECT_THAT(config::parse(one_bus({zhongsheng + ", on_stop: {pages: [{text: A}, {text: b}]}"}))
                    .diagnostics.at(0)
                    .message,
                HasSubstr("only the gateway turns"));
}

TEST(Messages, FollowHoursAndDatesAndANightBelongsToItsEvening) {
    set_time_zone("UTC");
    Rig rig(with_message("hours: '20:00-02:00', dates: [2026-12-24, 12-31..01-01]",
                         zhongsheng + ", zone: z"));
    rig.count("z", 42);
    EXPECT_EQ(shown_at(rig, 1h), "42");
    EXPECT_EQ(shown_at(rig, 20h), "FEST");
    EXPECT_EQ(rig.get("d1")["source"], "message");
    EXPECT_EQ(rig.get("d1")["message"], "m");
    EXPECT_EQ(rig.modbus(255, "03 1194 0001"), raw("03 02 0003"));
    EXPECT_EQ(shown_at(rig, 25h), "FEST");
    EXPECT_EQ(shown_at(rig, 26h), "42");
    EXPECT_EQ(shown_at(rig, 45h), "42");
    EXPECT_EQ(shown_at(rig, (24h * (365 + 8)) + 21h), "FEST");
    EXPECT_EQ(shown_at(rig, (24h * 365) + 21h), "42");
}

TEST(Messages, TheDateIsTheLocalOne) {
    set_time_zone("Asia/Shanghai");
    Rig rig(with_message("dates: 12-25"));
    EXPECT_EQ(shown_at(rig, 15h), "0");
    EXPECT_EQ(shown_at(rig, 16h), "FEST");
    EXPECT_EQ(shown_at(rig, 40h), "");
}

TEST(Messages, GiveWayToClaimsAndNeedAClockAndAGateway) {
    set_time_zone("UTC");
    Rig rig(with_message("dates: 12-24"));
    EXPECT_EQ(shown_at(rig, 1h), "FEST");
    EXPECT_EQ(rig.show("d1", R"({"number": 1})", R"("priority": 29)"), "overridden");
    rig.show("d1", R"({"number": 2})", R"("priority": 30, "ttl": 3, "wait": true)");
    EXPECT_EQ(rig.shown("d1"), "2");
    rig.run(4s);
    EXPECT_EQ(rig.shown("d1"), "FEST");
    rig.stop();
    EXPECT_EQ(rig.shown("d1"), "1");
    rig.kill();
    rig.reboot(false);
    rig.start();
    rig.run(2s);
    EXPECT_EQ(rig.shown("d1"), "1");
    rig.clock.trust_wall(true);
    EXPECT_EQ(shown_at(rig, 2h), "FEST");
    rig.reload(one_bus({zhongsheng}));
    EXPECT_LT(rig.time_until_shown("d1", "1"), 1s);
}

TEST(Messages, MistakesAreFoundByTheConfigCheck) {
    for (const auto& [yaml, words] : std::map<std::string, std::string>{
             {with_message("dates: 2026-02-30"), "must be dates"},
             {with_message("dates: 2026-12-26..2026-12-24"), "must be dates"},
             {with_message("dates: 2026-12-26..01-02"), "must be dates"},
             {with_message("groups: nobody"), "no group"},
             {with_message("priority: 30", "driver: zhongsheng, digits: 3"),
              R"(display "d1": "FEST" does not fit)"},
             {one_bus({}, "", "messages: [{name: m, content: {text: A}}]"), "say where"}}) {
        EXPECT_THAT(config::parse(yaml).diagnostics.at(0).message, HasSubstr(words));
    }
}

}  // namespace signbus::test
