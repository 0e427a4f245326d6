#include "signbus/base/timestamp.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

const std::string mqtt_sections = R"(
zones: [{name: a, capacity: 100, stale_after: 5min}, {name: b/c, capacity: 100, stale_after: 5min}]
mqtt:
  broker: somewhere
  name: g
  commands: {displays: [d1], max_priority: 60}
  zones:
    - {zone: a, topic: city/+/free}
    - {zone: b/c, topic: loops, field: lanes.1.cars, counts: occupied, time_field: at})";

struct Mqtt : testing::Test, net::Broker {
    bool publish(const net::MqttMessage& message) override {
        if (accepting) {
            (message.retained ? retained : latest)[message.topic] = message.payload;
        }
        return accepting;
    }
    void subscribe(const std::string& filter) override { filters.push_back(filter); }

    Value free(const char* zone) const { return rig.site->zones().at(zone).free(); }
    void loops(int cars, const std::string& at, bool was_retained) {
        on_message({"loops",
                    fmt::format(R"({{"at": {}, "lanes": [{{}}, {{"cars": {}}}]}})", at, cars),
                    was_retained});
    }

    Rig rig{one_bus({zhongsheng, zhongsheng}, "", mqtt_sections)};
    api::MqttBridge bridge{*rig.site, rig.config.mqtt->settings, *this};
    bool accepting = true;
    Texts filters;
    std::map<std::string, std::string> retained;
    std::map<std::string, std::string> latest;
};

}  // namespace

TEST_F(Mqtt, AZoneTakesABareNumberOrAFieldAndNothingElse) {
    for (const char* payload : {"12", " 12.0\n", "\"12\""}) {
        on_message({"city/p1/free", "1"});
        on_message({"city/p1/free", payload});
        EXPECT_EQ(free("a"), 12) << payload;
    }
    for (const char* payload : {"", "many", "1.5", "{\"free\": 3}", "\xFF"}) {
        on_message({"city/p1/free", payload});
    }
    EXPECT_EQ(free("a"), 12);
    loops(30, R"("2026-03-01T12:00:00Z")", false);
    EXPECT_EQ(free("b/c"), 70);
}

TEST_F(Mqtt, ADatedCountIsAsOldAsItSaysEvenWhenItComesLive) {
    loops(10, R"("2026-02-28T12:00:00Z")", false);
    EXPECT_EQ(free("b/c"), Value());
    loops(20, R"("2026-03-01T12:00:00Z")", false);
    loops(21, R"("2026-03-01T12:00:00Z")", false);
    loops(30, R"("2026-02-28T12:00:00Z")", false);
    EXPECT_EQ(free("b/c"), 79);
    loops(40, R"("2026-03-01T13:00:00Z")", false);  // the publisher's clock is fast
    EXPECT_EQ(free("b/c"), 60);
}

TEST_F(Mqtt, OneBadFieldDoesNotCostOtherZonesTheirCounts) {
    auto settings = rig.config.mqtt->settings;
    settings.feeds = {{"all", "", {{"a", api::CountFields{"a"}}}},
                      {"all", "", {{"b/c", api::CountFields{"b"}}}}};
    const api::MqttBridge both(*rig.site, settings, *this);
    on_message({"all", R"({"a": null, "b": 6})"});
    EXPECT_EQ(free("b/c"), 6);
}

TEST_F(Mqtt, AnOldRetainedCountNeverPassesForAFreshOne) {
    on_message({"city/p1/free", "12", true});
    EXPECT_EQ(free("a"), Value());
    for (const char* at : {R"("2026-03-01T11:54:00Z")", R"("2026-03-01T12:00:00")",
                           R"("2026-03-02T12:00:00Z")", "1772366000"}) {
        loops(10, at, true);
        EXPECT_EQ(free("b/c"), Value()) << at;
    }
    loops(20, R"("2026-03-01T19:56:00.5+08:00")", true);
    loops(30, "1772366130000", true);  // half a minute older
    EXPECT_EQ(free("b/c"), 80);
    rig.run(1min);
    EXPECT_EQ(free("b/c"), Value());
}

TEST_F(Mqtt, CommandsWorkOnlyWhereTheConfigAllows) {
    const auto command = [&](const std::string& display, const char* payload,
                             bool was_retained = false) {
        const auto topic = "signbus/g/display/" + display;
        latest[topic + "/result"] = "{}";
        on_message({topic + "/show", payload, was_retained});
        rig.run(1ms);
        return parse_json(latest[topic + "/result"])["reason"].text();
    };
    EXPECT_EQ(command("d2", R"({"content": {"number": 1}})"), "forbidden");
    EXPECT_EQ(command("d1", R"({"content": {"number": 1}, "display": "d2"})"), "unknown_parameter");
    EXPECT_EQ(command("d1", R"({"content": {"number": 1}, "priority": 61})"), "bad_value");
    command("d1", R"({"content": {"number": 1}})", true);
    rig.run(1s);
    EXPECT_THAT(rig.sent, IsEmpty());
    EXPECT_EQ(command("d1", R"({"content": {"number": 2}})"), "");
    EXPECT_LT(rig.time_until_shown("d1", "2"), 1s);
    on_message({"signbus/g/display/d1/release", ""});
    EXPECT_LT(rig.time_until_shown("d1", ""), 1s);
}

TEST_F(Mqtt, StatusCatchesUpAfterCongestionAndIsClearedWithItsDisplay) {
    on_connect();
    EXPECT_THAT(filters,
                testing::IsSupersetOf({"city/+/free", "loops", "signbus/g/display/+/show"}));
    rig.run(1s);
    EXPECT_EQ(parse_json(retained.at("signbus/g/zone/b%2Fc"))["state"], "unknown");
    accepting = false;
    for (int number = 1; number <= 3; ++number) {
        rig.show_and_wait("d2", fmt::format(R"({{"number": {}}})", number));
    }
    accepting = true;
    rig.run(1s);
    EXPECT_EQ(
        retained.at("signbus/g/display/d2"),
        R"({"name":"d2","health":"online","content":{"number":3},"delivery":"confirmed","source":"claim","problem":null,"problem_code":null})");
    rig.reload(one_bus({zhongsheng}, "", mqtt_sections));
    rig.run(1s);
    EXPECT_EQ(retained.at("signbus/g/display/d2"), "");
    EXPECT_EQ(parse_json(latest.at("signbus/g/event"))["type"], "reload");
}

TEST_F(Mqtt, DatedCountsAreJudgedOnceTheClockCanBeTrusted) {
    const auto after_synchronising = [&] {
        rig.clock.trust_wall(true);
        rig.run(2s);
        rig.clock.trust_wall(false);
        return free("b/c");
    };
    rig.clock.trust_wall(false);
    loops(10, R"("2026-02-28T12:00:00Z")", false);
    loops(10, R"("2026-02-28T12:00:00Z")", true);
    EXPECT_EQ(free("b/c"), 90);
    EXPECT_EQ(after_synchronising(), Value());
    loops(20, R"("2026-03-01T12:00:00Z")", true);
    EXPECT_EQ(free("b/c"), Value());
    EXPECT_EQ(after_synchronising(), 80);
}

TEST_F(Mqtt, WhatABridgeBringsAgainIsNotNew) {
    const auto kept = [&](const std::string& topic, const char* payload) {
        on_message({topic, payload, false, net::MqttMessage::RetainFlag::yes});
        rig.run(1s);
    };
    const char* show = R"({"content": {"number": 9}, "ttl": 60})";
    kept("signbus/g/display/d1/show", show);
    EXPECT_EQ(rig.shown("d1"), "9");
    kept("city/p1/free", "12");
    rig.run(4min);
    kept("city/p1/free", "12");  // its publisher is alive
    rig.run(4min);
    EXPECT_EQ(free("a"), 12);
    rig.run(2min);
    kept("signbus/g/display/d1/show", show);
    kept("city/p1/free", "12");
    EXPECT_EQ(free("a"), Value());
    EXPECT_EQ(rig.shown("d1"), "");
    on_message({"city/p1/free", "13"});
    kept("city/p1/free", "12");
    EXPECT_EQ(free("a"), 13);
}

TEST_F(Mqtt, DeletingARetainedCommandDoesNotRunIt) {
    rig.show("d1", 5);
    for (const auto kept :
         {net::MqttMessage::RetainFlag::yes, net::MqttMessage::RetainFlag::unknown}) {
        on_message({"signbus/g/display/d1/release", "", false, kept});
    }
    rig.run(1s);
    EXPECT_EQ(rig.shown("d1"), "5");
}

TEST_F(Mqtt, AFractionOfASecondDecidesWhichCountIsNewer) {
    loops(10, R"("2026-03-01T12:00:00.900Z")", false);
    loops(20, R"("2026-03-01T12:00:00.100Z")", false);
    EXPECT_EQ(free("b/c"), 90);
}

TEST(Timestamp, EveryOrdinarySpellingIsRead) {
    // By: date -u -d 2026-12-20T04:32:00Z +%s
    const auto minute = from_epoch_ms(1'797'741'120'000);
    for (const auto& [text, after] : std::vector<std::pair<const char*, Duration>>{
             {"2026-12-20T04:32Z", 0s},
             {"2026-12-20 12:32:57+08:00", 57s},
             {"2026-12-20t04:32:57.25z", 57'250ms},
             {"2026-12-19T23:32:57,123456789-0500", 57'123'456'789ns},
             {"2026-12-20 12:32:57.5 +08", 57'500ms},
             {"2026/12/20 12:32:57 GMT+8", 57s},
             {"2026-12-20 04:32:57 UTC", 57s},
             {"20261220T043257Z", 57s},
             {"Sun, 20 Dec 2026 04:32:57 GMT", 57s},
             {"2026-12-20 10:02:57 GMT+5:30", 57s},
             {"Sun Dec 20 2026 12:32:57 GMT+0800 (China Standard Time)", 57s},
             {"1797741177.5", 57'500ms},
             {"1797741177500", 57'500ms},
             {"1797741177500000000", 57'500ms}}) {
        EXPECT_LT(std::chrono::abs(read_timestamp(text) - (minute + after)), 1us) << text;
    }
    for (const char* text :
         {"2026-12-20 04:32:57", "2026-12-20", "04:32Z", "20261220043257", "now", ""}) {
        EXPECT_THROW(read_timestamp(text), Error) << text;
    }
}

}  // namespace signbus::test
