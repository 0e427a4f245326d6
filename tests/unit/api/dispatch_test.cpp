// The same roles, limits and saving hold whatever carries a request.
#include "signbus/base/repeat_filter.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

const std::string limited_mqtt =
    "mqtt: {broker: b, prefix: g, commands: {displays: [d1], max_priority: 20}}";

}  // namespace

TEST(Dispatch, MqttCannotSwitchOrDimASignThatShowsAHigherClaim) {
    Rig rig(one_bus({zhongsheng}, "", limited_mqtt));
    rig.show("d1", R"({"text": "HELP"})", R"("priority": 100)");
    for (const char* payload : {R"({"power": false})", R"({"brightness": 0})"}) {
        EXPECT_EQ(rig.publish("g/display/d1/set", payload)["reason"], "outranked");
    }
    EXPECT_EQ(rig.publish("g/display/d1/release", R"({"priority": 100})")["reason"], "bad_value");
    rig.run(1s);
    EXPECT_EQ(rig.shown("d1"), "HELP");
    rig.call("display.release", R"({"display": "d1", "priority": 100})");
    EXPECT_EQ(rig.publish("g/display/d1/set", R"({"power": false})")["reason"], Value());
}

TEST(Dispatch, NorWhileThatClaimIsWithdrawnForAStop) {
    Rig rig(one_bus({zhongsheng}, "", limited_mqtt));
    rig.show("d1", R"({"text": "HELP"})", R"("priority": 100, "ttl": 600)");
    rig.site->stop([] {});
    EXPECT_EQ(rig.publish("g/display/d1/set", R"({"power": false})")["reason"], "outranked");
}

TEST(Dispatch, AnMqttCommandIsAnsweredOnlyOnceItIsSaved) {
    Rig rig(one_bus({zhongsheng}, "", limited_mqtt));
    rig.disk_time = 1s;
    rig.publish("g/display/d1/show", R"({"content": {"number": 7}})");
    rig.restart();
    EXPECT_EQ(rig.get("d1")["content"]["number"], 7);
    rig.disk_error = "full";
    EXPECT_THAT(rig.publish("g/display/d1/release", "")["warning"].text(), HasSubstr("not saved"));
}

TEST(Dispatch, TheFifthWrongLoginEndsItsBatch) {
    Rig rig(one_bus({zhongsheng}));
    rig.json_settings.tokens = {{"parking", api::Role::write, api::digest_of("right")}};
    JsonClient client(rig);
    std::string batch = "[";
    for (int wrong = 0; wrong < 5; ++wrong) {
        batch += R"({"id": 1, "method": "auth.login", "params": {"token": "wrong"}},)";
    }
    client.send(batch + R"({"id": 2, "method": "auth.login", "params": {"token": "right"}},
        {"id": 3, "method": "display.show", "params": {"display": "d1", "content": {"number": 7}}}])");
    rig.run(1s);
    EXPECT_TRUE(client.peer.closed);
    EXPECT_EQ(rig.shown("d1"), "0");
}

TEST(Dispatch, AFaultInAMethodCostsOnlyThatRequest) {
    Rig rig(one_bus({zhongsheng}));
    rig.json_settings.mqtt = []() -> Value { throw std::out_of_range("a bug"); };
    JsonClient client(rig);
    client.send(R"({"id": 1, "method": "system.info"} {"id": 2, "method": "bus.list"})");
    const auto replies = client.peer.take_json();
    EXPECT_EQ(reason(replies.at(0)["error"]), "internal");
    EXPECT_THAT(replies.at(1)["result"].items(), SizeIs(1));
}

TEST(Dispatch, ALongRequestLetsOthersInBetween) {
    Rig rig(one_bus(Texts(100, zhongsheng + ", groups: [all]")), 5s, {0s, 1ms});
    JsonClient slow(rig);
    slow.send(R"({"id": 1, "method": "display.list"})");
    rig.run(10ms);
    EXPECT_EQ(rig.modbus(255, "03 0005 0001"), raw("03 02 0064"));
    EXPECT_EQ(rig.show("d1", 1), "pending");
    EXPECT_THAT(slow.peer.output, IsEmpty());
    rig.run(1s);
    EXPECT_THAT(slow.peer.take_json().at(0)["result"].items(), SizeIs(100));
}

TEST(Dispatch, AGroupChangeThatMeetsAReloadIsCheckedAgainstTheNewConfig) {
    const auto grouped = zhongsheng + ", groups: [all]";
    Texts narrower(3, grouped);
    narrower.front() = "driver: zhongsheng, digits: 3, groups: [all]";
    Rig rig(one_bus(Texts(3, grouped)), 2s, {0s, 1ms});
    for (int delay = 0; delay < 40; ++delay) {
        rig.reload(one_bus(Texts(3, grouped)));
        rig.call("display.release", R"({"group": "all"})");
        rig.site->reconfigure(parse_config(one_bus(narrower)).site, [] {});
        rig.run(delay * 1ms);
        const auto reply =
            rig.call("display.show", R"({"group": "all", "content": {"number": 1234}})");
        rig.run(1s);
        EXPECT_EQ(rig.shown("d3") == "1234", reply.find("code") == nullptr) << delay;
        EXPECT_THAT(rig.get("d1")["claims"].items(), IsEmpty()) << delay;
    }
}

TEST(Log, TheFirstThatSomeoneDoesToAThingIsAlwaysNews) {
    log::RepeatFilter filter;
    for (int count = 0; count < 5000; ++count) {
        filter.is_first("flood", std::to_string(count));
    }
    EXPECT_FALSE(filter.is_first("flood", "d1"));
    EXPECT_TRUE(filter.is_first("operator", "d1"));
    EXPECT_FALSE(filter.is_first("operator", "d1"));
    filter.end_window(TimePoint{1h});
    EXPECT_TRUE(filter.is_first("flood", "d1"));
}

}  // namespace signbus::test
