// Other people's messages. Each test runs once for hooks and once for MQTT.
#include "signbus/api/mqtt/feeds.hpp"

#include "support/web.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

/// The parameter is the key that names a feed: "name" for a hook, and "topic" for MQTT.
struct Feeds : testing::TestWithParam<std::string> {
    std::string yaml(std::string_view keys, std::string_view zone_keys) const {
        const auto feed = fmt::format("[{{{}: f, {}}}]", GetParam(), keys);
        return one_bus({zhongsheng + ", zone: z"}, "",
                       (is_hook() ? http_with_tokens("hooks: " + feed)
                                  : "mqtt: {broker: b, name: g, zones: " + feed + "}\n") +
                           fmt::format("zones: [{{name: z, {}}}]", zone_keys));
    }
    void start(std::string_view keys,
               std::string_view zone_keys = "capacity: 200, stale_after: 1h") {
        rig.emplace(yaml(keys, zone_keys));
    }
    static bool is_hook() { return GetParam() == "name"; }

    /// Gives the zone's free spaces and quality afterwards.
    std::string send(const std::string& body) {
        if (is_hook()) {
            api::HttpService service(*rig->site, rig->config.http_settings, rig->json_settings);
            FakePeer peer;
            api::HttpSession session(service, peer);
            session.receive(bytes_of(post_text("/hooks/f", body)));
            rig->clock.run_until([&] { return !peer.output.empty(); }, 1min);
            response = peer.output;
        } else {
            api::MqttFeeds(*rig->site, rig->config.mqtt->settings.feeds).receive({"f", body}, {});
        }
        rig->run(10ms);
        return count();
    }
    std::string dated(std::string_view members, Duration age) {
        return send(
            fmt::format(R"({{{}, "t": "{}"}})", members, iso_time(rig->clock.wall() - age)));
    }
    std::string totals(const std::vector<int>& values) {
        for (const int value : values) {
            send(fmt::format(R"({{"n": {}}})", value));
        }
        return count();
    }
    std::string bay(std::string_view id, std::string_view taken) {
        return send(fmt::format(R"({{"id": "{}", "v": {}}})", id, taken));
    }
    std::string count() { return to_json(zone()["free"]) + " " + zone()["quality"].text(); }
    Value zone() { return rig->get_zone("z"); }
    /// Only a hook can tell its sender.
    void expect_response(int status, const std::string& words) const {
        if (is_hook()) {
            EXPECT_THAT(response,
                        AllOf(StartsWith(fmt::format("HTTP/1.1 {}", status)), HasSubstr(words)));
        }
    }

    std::optional<Rig> rig;
    std::string response;
};

const std::string total_keys = "zone: z, car: in, total_field: n";
const std::string bay_keys = "zone: z, bay_field: id, taken_field: v, unknown: [null]";

TEST_P(Feeds, ValuesThatMeanNoValueMakeTheZoneUnknown) {
    start("zone: z, unknown: [-1, null, unknown]");
    for (const auto* none : {"-1", "null", "unknown", "\"Unknown\""}) {
        EXPECT_EQ(send("12"), "12 good");
        EXPECT_EQ(send(none), "null bad") << none;
        EXPECT_THAT(zone()["problem"].text(), HasSubstr("\"f\" says that the count is unknown"));
    }
    EXPECT_EQ(send("-2"), "0 uncertain");
    EXPECT_EQ(send("true"), "1 good");
}

TEST_P(Feeds, TheNewerMessageWinsWhetherOrNotItHasACount) {
    for (const int how : {0, 1, 2, 3}) {
        start("zone: z, field: n, time_field: t, unknown: [-1]");
        const auto meanwhile = [&] {
            if (how % 2 == 1) {
                rig->restart();
            }
        };
        rig->clock.trust_wall(how < 2);
        dated(R"("n": 10)", 0s);
        meanwhile();
        EXPECT_EQ(dated(R"("n": -1)", 10min), "10 good") << how;
        dated(R"("n": -1)", 0s);
        meanwhile();
        EXPECT_EQ(dated(R"("n": 10)", 10min), "null bad") << how;
    }
}

TEST_P(Feeds, ACountThatArrivesStaleIsNamed) {
    start("zone: z, field: n, time_field: t");
    EXPECT_EQ(dated(R"("n": 10)", 61min), "null bad");
    EXPECT_THAT(zone()["problem"].text(),
                AllOf(HasSubstr("\"f\" was older than stale_after"), HasSubstr("time_offset")));
    EXPECT_EQ(dated(R"("n": 10)", 0s), "10 good");
    rig->run(1h);
    EXPECT_THAT(zone()["problem"].text(), AllOf(HasSubstr("no count for 1h"), HasSubstr("\"f\"")));
}

TEST_P(Feeds, AZoneIsClosedWhileItsFeedSaysSo) {
    start("zone: z, field: n, closed: {state: [closed, works]}, when: {state: open, id: P1}");
    const auto state = [&](const std::string& body) {
        send(body);
        return zone()["state"].text();
    };
    EXPECT_EQ(state(R"({"id": "P1", "state": "open", "n": 50})"), "available");
    EXPECT_EQ(state(R"({"id": "P2", "state": "closed", "n": 0})"), "available");
    EXPECT_EQ(state(R"({"id": "P1", "state": "Closed"})"), "closed");
    rig->restart();
    EXPECT_EQ(zone()["state"], "closed");
    EXPECT_EQ(rig->zone("z", R"("mode": "open")")["state"], "open");
    rig->zone("z", R"("mode": "auto")");
    EXPECT_EQ(state(R"({"id": "P1", "state": "open", "n": 49})"), "available");
    EXPECT_EQ(state(R"({"id": "P1", "state": "works", "n": 49})"), "closed");
    rig->run(61min);
    EXPECT_EQ(rig->shown("d1"), "----") << "a dead feed must not close the car park for ever";
}

TEST_P(Feeds, AClosureEndsWithItsKey) {
    start("zone: z, closed: {open: false}");
    rig->count("z", 50);
    EXPECT_EQ(send(R"({"open": 0})"), "50 good");
    send(R"({"opened": true})");
    expect_response(422, "open");
    rig->run(2h);
    EXPECT_EQ(zone()["state"], "closed");
    rig->reload(yaml("zone: z", "capacity: 200"));
    EXPECT_EQ(zone()["state"], "available");
}

TEST_P(Feeds, AMessageAboutSomethingElseIsIgnoredAndNotRefused) {
    start(R"(zone: z, field: "[id=P1].n", optional: true, when: {"[id=P1].kind": C})");
    send(R"([{"id": "P1", "kind": "C", "n": 5}])");
    for (const auto* other :
         {R"([{"id": "P2", "kind": "C", "n": 6}])", R"([{"id": "P1", "n": 6}])"}) {
        EXPECT_EQ(send(other), "5 good");
        expect_response(200, R"("ignored":{"z":)");
    }
}

TEST_P(Feeds, AnotherGatewaysQualityIsCarriedOn) {
    start("zone: z, field: free, quality_field: quality, time_field: time");
    EXPECT_EQ(send(R"({"free": 7, "quality": "uncertain", "time": null})"), "7 uncertain");
    rig->restart();
    EXPECT_EQ(zone()["problem_code"], "sender_uncertain");
    EXPECT_EQ(send(R"({"free": 7, "quality": "fine", "time": null})"), "7 uncertain");
    expect_response(422, "quality");
    EXPECT_EQ(send(R"({"free": 7, "quality": "good", "time": "2026-03-01T12:00:04Z"})"), "7 good");
    EXPECT_EQ(send(R"({"free": 8, "quality": "good", "time": "2026-03-01T12:00:01Z"})"),
              is_hook() ? "7 good" : "8 good");
    EXPECT_EQ(send(R"({"free": null, "quality": "bad", "time": null})"), "null bad");
}

TEST_P(Feeds, ARunningTotalBringsTheCarsOfLostMessagesOnce) {
    for (const auto& [values, expected] : std::vector<std::pair<std::vector<int>, std::string>>{
             {{501, 502, 505}, "95 good"},
             {{501, 505, 503, 505, 501, 506}, "94 good"},
             {{65534, 65535, 1, 65535, 0}, "96 good"},
             {{65535, 65536, 65538}, "96 good"},
             {{501, 0, 501, 502}, "98 good"},
             {{501, 9000, 502}, "98 good"},
             {{501, 1, 2}, "98 uncertain"},
             {{3, 1}, "99 uncertain"},
             {{501, 540, 502}, "60 uncertain"}}) {
        start(total_keys);
        rig->count("z", 100);
        EXPECT_EQ(totals(values), expected) << join_numbers(values);
    }
}

TEST_P(Feeds, ARunningTotalOutlastsAKill) {
    start(total_keys);
    EXPECT_EQ(totals({500}), "null bad");
    expect_response(200, "no_count");
    rig->count("z", 100);
    totals({501, 502});
    rig->restart();
    EXPECT_EQ(totals({502}), "98 good");
    expect_response(200, R"("duplicate":true)");
    EXPECT_EQ(totals({501, 507}), "93 good");
    EXPECT_EQ(totals({-1}), "93 good");
    expect_response(422, R"(the field \"n\")");
}

TEST_P(Feeds, ARunningTotalMarksWhatItCannotPlace) {
    start(total_keys);
    totals({500});
    rig->count("z", 100);
    EXPECT_EQ(totals({503}), "97 uncertain") << "two of the cars may have come before the count";
    rig->count("z", 100);
    rig->run(2min);
    EXPECT_EQ(totals({502}), "100 good") << "it was skipped, so it is only late";
    EXPECT_EQ(totals({498}), "100 uncertain")
        << "the sender has gone back to a total that it had saved";
    rig->count("z", 100);
    rig->reload(yaml("zone: z, car: in, total_field: m", "capacity: 200"));
    EXPECT_EQ(count(), "100 uncertain");
}

TEST_P(Feeds, OneReportMayHoldTheTotalsOfBothDirections) {
    start("zones: [{zone: z, car: in, total_field: a}, {zone: z, car: out, total_field: b}]");
    rig->count("z", 100);
    EXPECT_EQ(send(R"({"a": 500, "b": 300})"), "100 good");
    EXPECT_EQ(send(R"({"a": 509, "b": 302})"), "93 good");
    EXPECT_EQ(send(R"({"a": 510})"), "93 good");
    expect_response(422, R"(\"b\")");
}

TEST_P(Feeds, AFullZoneTakesBothTotalsOfAReportTogether) {
    start("zones: [{zone: z, car: in, total_field: a}, {zone: z, car: out, total_field: b}]");
    send(R"({"a": 500, "b": 300})");
    rig->count("z", 0);
    rig->run(5s);
    EXPECT_EQ(send(R"({"a": 501, "b": 301})"), "0 good");
}

TEST_P(Feeds, OneSilentTotalIsNamedWhileAnotherGoesOn) {
    start(
        "zones: [{zone: z, car: in, total_field: a, optional: true}, {zone: z, car: out, "
        "total_field: b, optional: true}]");
    send(R"({"a": 500, "b": 300})");
    rig->count("z", 100);
    rig->run(40min);
    EXPECT_EQ(send(R"({"a": 501})"), "99 good");
    rig->run(40min);
    EXPECT_THAT(zone()["problem"].text(), AllOf(HasSubstr("\"b\""), HasSubstr("silent for 1h")));
    EXPECT_EQ(send(R"({"b": 301})"), "100 good");
}

TEST_P(Feeds, ATotalFromBeforeTheFirstIsEvidenceOfMissedCars) {
    start(total_keys);
    rig->count("z", 100);
    EXPECT_EQ(totals({503, 501, 502}), "99 uncertain");
}

TEST_P(Feeds, AnOlderMessageNeverUndoesAClosureOrBeatsAFastClock) {
    start("zone: z, field: n, time_field: t, closed: {open: false}");
    dated(R"("n": 5, "open": true)", -2min);
    dated(R"("n": 5, "open": false)", -5min);
    rig->restart();
    dated(R"("n": 5, "open": true)", -3min);
    expect_response(200, R"("outdated":true)");
    EXPECT_EQ(zone()["state"], "closed");
    EXPECT_EQ(dated(R"("n": 6, "open": true)", 0s), "6 good")
        << "the sender's clock has been corrected";
}

TEST_P(Feeds, ABayCountsOnceHoweverOftenItReports) {
    start(bay_keys, "capacity: 3");
    EXPECT_EQ(bay("a", "true"), "2 uncertain");
    EXPECT_THAT(zone()["problem"].text(), HasSubstr("only 1 of its 3 bays"));
    bay("b", "0");
    bay("a", "1");
    EXPECT_EQ(bay("c", "\"occupied\""), "1 good");
    rig->restart();
    const int writes = rig->disk_writes;
    EXPECT_EQ(bay("a", "true"), "1 good");
    EXPECT_EQ(rig->disk_writes, writes);
    EXPECT_EQ(bay("a", "null"), "1 uncertain");
    EXPECT_EQ(bay("a", "false"), "2 good");
    EXPECT_EQ(bay("a", "7"), "2 good");
    expect_response(422, R"(the field \"v\")");
    EXPECT_EQ(reason(rig->count("z", 1)), "bad_value");
}

TEST_P(Feeds, ASilentBayIsNamedUntilItsSuccessorReports) {
    start(bay_keys, "capacity: 2, stale_after: 1h");
    bay("dead", "true");
    rig->run(40min);
    EXPECT_EQ(bay("b", "false"), "1 good");
    rig->run(40min);
    rig->restart();
    EXPECT_EQ(count(), "1 uncertain");
    EXPECT_THAT(zone()["problem"].text(), HasSubstr("\"dead\""));
    EXPECT_EQ(bay("new", "false"), "2 good");
}

TEST_P(Feeds, BaysAreBounded) {
    start(bay_keys, "capacity: 2");
    for (int id = 0; id < 10; ++id) {
        bay(std::to_string(id), "false");
    }
    expect_response(422, R"(the field \"id\")");
    EXPECT_EQ(zone()["problem_code"], "too_many_bays");
    EXPECT_THAT(rig->site->zones().at("z").record().bays, SizeIs(4));
    rig->zone("z", R"("free": null)");
    bay("8", "true");
    EXPECT_EQ(bay("9", "false"), "1 good");
}

TEST_P(Feeds, ACarAfterALongSilenceOrFromBeforeTheCountLeavesADoubt) {
    start("zone: z, car: in, key_field: id, time_field: t");
    rig->count("z", 100);
    EXPECT_EQ(dated(R"("id": 1)", 0s), "99 good");
    EXPECT_EQ(dated(R"("id": 2)", 1min), "98 uncertain");
    rig->count("z", 100);
    rig->run(2h);
    EXPECT_EQ(dated(R"("id": 3)", 0s), "99 uncertain");
}

TEST_P(Feeds, MistakesAreFoundByTheConfigCheck) {
    for (const auto& [keys, message] : std::map<std::string, std::string>{
             {"zone: z, total_field: n", "car"},
             {"zone: z, direction_field: d, car: in, total_field: n", "one direction"},
             {"zone: z, bay_field: id", "taken_field"},
             {"zone: z, quality_field: q", "field"},
             {"zone: z, closed: yes", "paths with their values"},
             {"zones: [{zone: z, car: in, total_field: n}, {zone: z, car: in, total_field: n}]",
              "has this total already"}}) {
        EXPECT_THAT([text = yaml(keys, "capacity: 9")] { parse_config(text); },
                    testing::ThrowsMessage<std::exception>(HasSubstr(message)))
            << keys;
    }
}

INSTANTIATE_TEST_SUITE_P(Carriers, Feeds, testing::Values("name", "topic"));

struct Availability : testing::Test {
    std::string receive(const char* zone, const std::string& topic, const std::string& payload,
                        bool is_stored = false) {
        feeds->receive({topic, payload, is_stored}, {is_stored});
        return to_json(rig.get_zone(zone)["free"]) + " " + rig.get_zone(zone)["quality"].text();
    }

    Rig rig{
        R"(zones: [{name: counts, capacity: 99, stale_after: 1h}, {name: totals, capacity: 99}, {name: cars, capacity: 99}, {name: bays, capacity: 1}]
mqtt:
  broker: b
  zones:
    - {zone: counts, topic: count, field: n, time_field: t, availability_topic: status}
    - {zone: totals, topic: total/+, car: in, total_field: n, availability_topic: status}
    - {zone: cars, topic: car, car: in, key_field: id, availability_topic: status}
    - {zone: bays, topic: bay/+, taken_field: v, availability_topic: status})"};
    std::optional<api::MqttFeeds> feeds{std::in_place, *rig.site, rig.config.mqtt->settings.feeds};

    void restart() {
        rig.run(1s);
        rig.restart();
        feeds.emplace(*rig.site, rig.config.mqtt->settings.feeds);
    }
};

TEST_F(Availability, ACountEndsWithItsSenderAndOnlyALiveMessageBringsItBack) {
    const std::string count = R"({"n": 5, "t": "2026-03-01T11:59:00Z"})";
    EXPECT_EQ(receive("counts", "count", count, true), "5 good");
    EXPECT_EQ(receive("counts", "status", "offline", true), "null bad");
    EXPECT_EQ(rig.get_zone("counts")["problem_code"], "sender_offline");
    EXPECT_EQ(receive("counts", "count", count, true), "null bad");
    EXPECT_EQ(receive("counts", "status", "online"), "null bad");
    EXPECT_EQ(receive("counts", "count", count), "5 good");
}

TEST_F(Availability, OnlyATotalCanMakeUpForTheOutage) {
    rig.count("totals", 50);
    rig.count("cars", 50);
    receive("totals", "total/a", R"({"n": 700})");
    EXPECT_EQ(receive("bays", "bay/1", R"({"v": false})"), "1 good");
    for (const auto* zone : {"totals", "cars", "bays"}) {
        EXPECT_EQ(receive(zone, "status", R"({"state": "offline"})"), "null bad") << zone;
    }
    EXPECT_EQ(receive("totals", "status", "online"), "49 uncertain");
    EXPECT_EQ(receive("totals", "total/a", R"({"n": 704})"), "45 good");
    EXPECT_EQ(receive("cars", "car", R"({"id": 1})"), "49 uncertain");
    EXPECT_EQ(receive("bays", "status", "online"), "1 uncertain");
    EXPECT_EQ(receive("bays", "bay/1", R"({"v": true})"), "0 good");
}

TEST_F(Availability, AnOutageOutlastsARestartAndAWholeCount) {
    const std::string count = R"({"n": 5, "t": "2026-03-01T11:59:00.123456Z"})";
    receive("counts", "count", count);
    receive("totals", "total/a", R"({"n": 700})");
    rig.count("totals", 50);
    receive("totals", "status", "offline");
    restart();
    EXPECT_EQ(receive("counts", "count", count, true), "null bad");
    EXPECT_EQ(receive("totals", "total/a", R"({"n": 700})", true), "null bad");
    rig.count("totals", 49);
    EXPECT_EQ(receive("totals", "status", "online", true), "49 uncertain");
    EXPECT_EQ(receive("totals", "total/a", R"({"n": 701})"), "48 uncertain");
}

TEST_F(Availability, EachTopicHasItsOwnTotalUpToALimit) {
    rig.count("totals", 99);
    for (int camera = 0; camera < 40; ++camera) {
        receive("totals", fmt::format("total/{}", camera),
                fmt::format(R"({{"n": {}}})", 1000 + (camera * 100)));
    }
    EXPECT_EQ(receive("totals", "total/1", R"({"n": 1102})", true), "65 good");
}

}  // namespace
}  // namespace signbus::test
