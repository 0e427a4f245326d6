// Every API gives `problem_code` wherever it gives `problem`.
#include "signbus/api/mqtt/bridge.hpp"
#include "support/web.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

const std::string faulty_site =
    http_with_tokens("hooks: [{name: h, zone: counted, field: free}]") + R"(
mqtt: {broker: somewhere, name: g}
buses: [{name: ramp, port: /dev/ramp}, {name: cut, port: /dev/cut}]
displays:
  - {name: well, bus: ramp, address: 1, driver: zhongsheng, digits: 4}
  - {name: mute, bus: ramp, address: 2, driver: zhongsheng, digits: 4}
  - {name: stranded, bus: cut, address: 1, driver: zhongsheng, digits: 4}
devices:
  - {name: loop, bus: ramp, address: 10, driver: modbus, points: [{name: cars, register: 0}]}
  - {name: silent, bus: ramp, address: 11, driver: modbus, points: [{name: p, register: 0}]}
  - {name: refusing, bus: ramp, address: 12, driver: modbus, points: [{name: p, register: 0}]}
  - {name: busy, bus: ramp, address: 13, driver: modbus, points: [{name: p, register: 0}]}
  - {name: broken, bus: ramp, address: 14, unit: 14, driver: modbus, points: [{name: p, register: 0, type: float}]}
  - {name: beyond, bus: cut, address: 10, driver: modbus, points: [{name: p, register: 0}]}
  - {name: pointless, bus: cut, address: 11, driver: modbus}
zones:
  - {name: plain, capacity: 9, stale_after: 1h}
  - {name: polled, capacity: 9, source: {free: silent.p}}
  - {name: far, capacity: 9, source: {free: beyond.p}}
  - {name: bays, capacity: 2, source: {bays: [loop.cars, refusing.p]}}
  - {name: counted, capacity: 9, source: {entries: [loop.cars]}}
)";

struct Problems : testing::Test, net::Broker {
    Problems() {
        listener.send(R"({"method": "events.subscribe"})");
        on_connect();
        web.modbus(14, "10 0000 0002 04 7FC0 0000");
        for (const char* fault : {"silence mute on", "silence silent on", "refuse refusing 3",
                                  "busy busy 100000", "unplug cut"}) {
            web.sim(fault);
        }
        web.disk_error = "the disk is full";
        web.show("mute", 1);
        web.count("plain", 1);
        web.run(30s);
    }

    bool publish(const net::MqttMessage& message) override {
        published.push_back(parse_json(message.payload));
        return true;
    }
    void subscribe(const std::string& /*filter*/) override {}

    /// Checks every object in the value, and adds the codes that it finds to `codes`.
    static void check_pairs(const Value& value, std::set<std::string>& codes) {
        const Value* problem = value.find("problem");
        const Value* code = value.find("problem_code");
        ASSERT_EQ(problem == nullptr, code == nullptr) << to_json(value);
        if (problem != nullptr) {
            ASSERT_EQ(problem->is_null(), code->is_null()) << to_json(value);
            ASSERT_EQ(problem->text().empty(), code->text().empty()) << to_json(value);
            codes.insert(code->is_null() ? "none" : code->text());
        }
        for (const auto& item : value.items()) {
            check_pairs(item, codes);
        }
        for (const auto& member : value.members()) {
            check_pairs(member.value, codes);
        }
    }
    static std::set<std::string> codes_in(const Value& value) {
        std::set<std::string> codes;
        check_pairs(value, codes);
        return codes;
    }

    Web web{faulty_site};
    JsonClient listener{web};
    List published;
    api::MqttBridge bridge{*web.site, web.config.mqtt->settings, *this};
};

}  // namespace

using testing::IsSupersetOf;

TEST_F(Problems, EveryResultGivesTheCodeWithTheProblem) {
    for (const auto& [method, params, codes] :
         std::vector<std::tuple<const char*, const char*, Texts>>{
             {"bus.list", "{}", {"bus_down", "none"}},
             {"display.list", "{}", {"bus_down", "no_reply", "none"}},
             {"display.get", R"({"display": "mute"})", {"no_reply"}},
             {"display.show",
              R"({"display": "stranded", "content": {"number": 1}, "wait": true})",
              {"bus_down"}},
             {"display.identify", R"({"display": "well"})", {"none"}},
             {"device.list",
              "{}",
              {"bus_down", "no_reply", "device_refused", "read_overdue", "not_a_number", "none"}},
             {"device.get", R"({"device": "silent"})", {"no_reply"}},
             {"zone.list", "{}", {"source_lost", "bays_lost", "no_count", "none"}},
             {"zone.get", R"({"zone": "far"})", {"source_lost"}},
             {"zone.set", R"({"zones": [{"zone": "polled", "mode": "full"}]})", {"source_lost"}},
             {"system.info", "{}", {"storage_failing"}}}) {
        EXPECT_THAT(codes_in(web.call(method, params)), testing::UnorderedElementsAreArray(codes))
            << method;
    }
}

TEST_F(Problems, EventsTopicsAndThePageGiveTheCodeWithTheProblem) {
    const Texts codes{"bus_down",     "no_reply",    "device_refused", "read_overdue",
                      "not_a_number", "source_lost", "bays_lost",      "storage_failing"};
    EXPECT_THAT(codes_in(listener.peer.take_json()), IsSupersetOf(codes));
    EXPECT_THAT(codes_in(published), IsSupersetOf(codes));
    EXPECT_THAT(codes_in(WebClient(web).get("/status.json", bearer("read")).json()),
                IsSupersetOf(codes));
}

TEST_F(Problems, AHookReplyGivesTheCodeWithTheProblem) {
    const auto post = [&] {
        return WebClient(web).ask(post_text("/hooks/h", R"({"free": 5})")).json();
    };
    EXPECT_THAT(codes_in(post()), ElementsAre("none"));
    web.sim("silence loop on");
    web.run(30s);
    EXPECT_THAT(codes_in(post()), ElementsAre("source_lost"));
}

TEST_F(Problems, TheSubjectIsTheThingToLookAt) {
    using Kind = Subject::Kind;
    const auto& site = *web.site;
    const auto bus_problem = site.bus("cut").status().problem;
    ASSERT_TRUE(bus_problem);
    EXPECT_EQ(bus_problem.subject(), (Subject{Kind::bus, "cut"}));
    EXPECT_EQ(site.display("stranded").status().problem, bus_problem);
    EXPECT_EQ(site.device("beyond").problem(), bus_problem);
    EXPECT_EQ(site.device("beyond").point_status(0).problem, bus_problem);
    EXPECT_EQ(site.device("pointless").problem(), bus_problem);
    for (const auto& [problem, subject] : std::vector<std::pair<Problem, Subject>>{
             {site.device("silent").problem(), {Kind::device, "silent"}},
             {site.device("refusing").problem(), {Kind::device, "refusing"}},
             {site.device("broken").point_status(0).problem, {Kind::device, "broken"}},
             {site.zones().at("polled").problem(), {Kind::device, "silent"}},
             {site.zones().at("bays").problem(), {Kind::device, "refusing"}},
             {site.zones().at("counted").problem(), {Kind::zone, "counted"}}}) {
        ASSERT_TRUE(problem) << subject.name;
        EXPECT_EQ(problem.subject(), subject) << problem.message();
    }
}

TEST_F(Problems, AZoneHasAnEventWhenOnlyItsModeChanges) {
    web.count("plain", 0);
    listener.peer.take_json();
    web.zone("plain", R"("mode": "full")");
    const auto events = listener.peer.take_json();
    ASSERT_EQ(events.size(), 1);
    EXPECT_EQ(events.front()["params"]["mode"], "full");
}

}  // namespace signbus::test
