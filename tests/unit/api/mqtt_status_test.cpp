// The retained topics, and what the gateway makes of a retained message that comes again.
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

const std::string status_sections = R"(
devices: [{name: m, bus: ramp, address: 9, driver: modbus, points: [{name: p, register: 0}]}]
zones:
  - {name: pushed, capacity: 100, stale_after: 6s}
  - {name: set-once, capacity: 100}
  - {name: polled, capacity: 100, source: {free: m.p}}
  - {name: sum, sum: [polled]}
mqtt: {broker: somewhere, prefix: g, zones: [{zone: pushed, topic: count}]})";

struct MqttStatus : testing::Test, net::Broker {
    MqttStatus() {
        on_connect();
        rig.run(1s);
        published.clear();
    }

    bool publish(const net::MqttMessage& message) override {
        if (message.retained) {
            published[message.topic].push_back(message.payload);
        }
        return true;
    }
    void subscribe(const std::string& /*filter*/) override {}
    Value last_time(const std::string& zone) {
        return parse_json(published.at("g/zone/" + zone).back())["time"];
    }

    Rig rig{one_bus({zhongsheng}, "", status_sections)};
    api::MqttBridge bridge{*rig.site, rig.config.mqtt->settings, *this};
    std::map<std::string, Texts> published;
};

}  // namespace

TEST_F(MqttStatus, TheFirstLiveRepeatOfAStoredCountCounts) {
    const auto free = [&] { return rig.site->zones().at("pushed").free(); };
    on_message({"count", "12", true, net::MqttMessage::RetainFlag::yes});
    rig.run(4s);
    EXPECT_EQ(free(), std::nullopt);
    on_message({"count", "12", false, net::MqttMessage::RetainFlag::yes});
    EXPECT_EQ(free(), 12);
}

TEST_F(MqttStatus, OnlyTheGatewaysOwnLeftoversAreDeleted) {
    for (const auto& [topic, payload] : std::map<std::string, std::string>{
             {"g/display/old", R"({"name": "old", "health": "online"})"},
             {"g/device/a%2Fb", R"({"name": "a/b", "health": "online"})"},
             {"g/zone/d1", R"({"name": "d1", "state": "full"})"},
             // These must stay.
             {"g/zone/pushed", R"({"name": "pushed", "state": "full"})"},
             {"g/zone/status", "online"},
             {"g/zone/count", "12"},
             {"g/zone/other", R"({"name": "north", "state": "full"})"},
             {"g/zone/zone/z", R"({"name": "z", "state": "full"})"},
             {"g/display/old/show", R"({"name": "show", "health": "online"})"}}) {
        on_stored({topic, payload, true});
    }
    rig.run(1s);
    EXPECT_EQ(published,
              (std::map<std::string, Texts>{
                  {"g/display/old", {""}}, {"g/device/a%2Fb", {""}}, {"g/zone/d1", {""}}}));
}

TEST_F(MqttStatus, AStatusThatTheBrokerMissedIsSentAgain) {
    on_topic_due("g/zone/pushed");
    rig.run(1ms);
    EXPECT_THAT(published["g/zone/pushed"], ElementsAre(HasSubstr("unknown")));
}

TEST_F(MqttStatus, AZoneIsSentAgainWhenItsTimeMoves) {
    rig.count("set-once", 5);
    rig.run(100ms);
    for (int round = 0; round < 15; ++round) {
        rig.count("pushed", 12);
        const auto counted = iso_time(rig.clock.wall());
        rig.run(1s);
        EXPECT_EQ(last_time("pushed"), counted);
        rig.run(3s);
    }
    EXPECT_THAT(published["g/zone/pushed"], SizeIs(15));
    EXPECT_THAT(published["g/zone/set-once"], SizeIs(1));
    EXPECT_THAT(published["g/zone/polled"], SizeIs(4));
    EXPECT_THAT(published["g/zone/sum"], SizeIs(4));
}

TEST_F(MqttStatus, AZoneGetsItsTimeWhenTheClockBecomesTrusted) {
    rig.clock.trust_wall(false);
    rig.count("set-once", 5);
    const auto counted = iso_time(rig.clock.wall());
    rig.run(1min);
    EXPECT_EQ(last_time("set-once"), Value());
    EXPECT_THAT(published["g/zone/polled"], SizeIs(1));
    rig.clock.trust_wall(true);
    rig.run(1s);
    EXPECT_EQ(last_time("set-once"), counted);
    EXPECT_NE(last_time("polled"), Value());
}

}  // namespace signbus::test
