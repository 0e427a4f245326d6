#include "signbus/base/repeat_filter.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

/// "ok", or the error's reason.
std::string outcome_of(Rig& rig, JsonClient& client, std::string_view method,
                       std::string_view params = "{}") {
    client.send(fmt::format(R"({{"id": 1, "method": "{}", "params": {}}})", method, params));
    rig.run(1min);
    const auto reply = client.peer.take_json().at(0);
    return reply.find("error") != nullptr ? reason(reply["error"]) : "ok";
}

}  // namespace

TEST(Access, ListsMatchNetworksOfTheirOwnFamily) {
    const auto lists =
        parse_config("json_api: {allow: [192.0.2.128/25, '2001:db8::/33'], allow_read: 0.0.0.0/0}")
            .json_api.access;
    EXPECT_EQ(lists.access_of("192.0.2.200"), net::Access::write);
    EXPECT_EQ(lists.access_of("192.0.2.127"), net::Access::read);
    EXPECT_EQ(lists.access_of("2001:db8:7fff::1"), net::Access::write);
    EXPECT_EQ(lists.access_of("2001:db8:8000::1"), net::Access::none);
    EXPECT_EQ(parse_config("json_api: {allow: []}").json_api.access.access_of("127.0.0.1"),
              net::Access::none);
    for (const char* bad : {"192.0.2.0/33", "192.0.2", "192.0.2.0/", "lan"}) {
        EXPECT_THROW(net::Network::parse(bad), Error) << bad;
    }
}

TEST(Access, AnUnguardedListenerBeyondLoopbackIsAMistake) {
    for (const char* listen : {"0.0.0.0:502", "'[::]:502'", "192.0.2.1:502"}) {
        const auto diagnostics =
            config::parse(fmt::format("modbus_tcp: {{listen: {}}}", listen)).diagnostics;
        ASSERT_THAT(diagnostics, SizeIs(1));
        EXPECT_THAT(diagnostics[0].message, HasSubstr("on purpose"));
    }
    EXPECT_TRUE(config::parse("modbus_tcp: {listen: 0.0.0.0:502, allow: [0.0.0.0/0, "
                              "'::/0']}\njson_api: {listen: '[::1]:1'}")
                    .config);
    EXPECT_FALSE(config::parse("json_api: {listen: 0.0.0.0:7502, tokens: []}").config);
}

TEST(Access, EachRoleReachesNoFurtherThanItShould) {
    Rig rig(one_bus({miaoxin}));
    const std::vector<std::tuple<api::Role, const char*, const char*>> calls{
        {api::Role::read, "display.list", "{}"},
        {api::Role::write, "display.show", R"({"display": "d1", "content": {"number": 1}})"},
        {api::Role::write, "display.command", R"({"display": "d1", "command": "beep"})"},
        {api::Role::admin, "display.command", R"({"display": "d1", "command": "factory_reset"})"},
        {api::Role::admin, "display.command",
         R"({"display": "d1", "command": "write_registers", "args": {"register": 2, "value": 1}})"},
        {api::Role::admin, "bus.scan", R"({"bus": "ramp", "to": 1, "bauds": [9600]})"},
        {api::Role::admin, "system.reload", "{}"},
        {api::Role::admin, "display.command",
         R"({"display": "d1", "command": "set_address", "args": {"address": 9}})"}};
    rig.json_settings.reload = [](const Reply& done) { done(Object{}, nullptr); };
    for (const auto role : {api::Role::read, api::Role::write, api::Role::admin}) {
        rig.json_settings.tokens = {{"someone", role, api::digest_of("secret")}};
        JsonClient client(rig);
        EXPECT_EQ(outcome_of(rig, client, "display.list"), "unauthorized");
        EXPECT_EQ(outcome_of(rig, client, "auth.login", R"({"token": "secreT"})"), "unauthorized");
        EXPECT_EQ(outcome_of(rig, client, "auth.login", R"({"token": "secret"})"), "ok");
        for (const auto& [needed, method, params] : calls) {
            EXPECT_EQ(outcome_of(rig, client, method, params), role >= needed ? "ok" : "forbidden")
                << params;
        }
    }
}

TEST(Access, AWithdrawnTokenStopsWorkingAtOnce) {
    Rig rig(one_bus({zhongsheng}));
    rig.json_settings.tokens = {{"old", api::Role::read, api::digest_of("a")}};
    JsonClient client(rig);
    outcome_of(rig, client, "auth.login", R"({"token": "a"})");
    outcome_of(rig, client, "events.subscribe");
    rig.json_settings.tokens = {{"new", api::Role::read, api::digest_of("b")}};
    rig.sim("unplug ramp");
    EXPECT_THAT(client.peer.output, IsEmpty());
    EXPECT_TRUE(client.peer.closed);
}

TEST(Access, AReadOnlyAddressWritesByNeitherApi) {
    Rig rig(one_bus({any_modbus + unpolled}));
    JsonClient json(rig);
    json.peer.only_reads = true;
    EXPECT_EQ(outcome_of(rig, json, "display.release", R"({"display": "d1"})"), "forbidden");
    ModbusClient scada(rig);
    scada.peer.only_reads = true;
    for (const char* pdu :
         {"06 0000 0001", "17 0000 0001 0000 0001 02 0001", "41 00", "08 0004 0000"}) {
        for (const int unit : {1, 255}) {
            scada.request(1, unit, pdu);
            EXPECT_THAT(scada.peer.take_hex(), testing::MatchesRegex(".* [89C]. 01")) << pdu;
        }
    }
    scada.request(1, 1, "03 0000 0001");
    rig.run(1s);
    EXPECT_THAT(rig.take_sent(), ElementsAre(rtu("01 03 0000 0001")));
}

TEST(Access, AWebPageCannotPostToTheJsonApi) {
    Rig rig(one_bus({zhongsheng}));
    JsonClient client(rig);
    client.send(
        "POST / HTTP/1.1\r\nHost: localhost\r\n\r\n"
        R"({"id": 1, "method": "display.show", "params": {"display": "d1", "content": {"number": 6}}})");
    rig.run(1s);
    EXPECT_TRUE(client.peer.closed);
    EXPECT_THAT(client.peer.output, IsEmpty());
    EXPECT_EQ(rig.shown("d1"), "0");
}

TEST(Log, RepeatsAreHeldBackAndThenCounted) {
    log::RepeatFilter filter;
    const TimePoint start{1h};
    const char* kind = "{}";
    filter.end_window(start);
    int same = 0;
    int different = 0;
    for (int count = 0; count < 1000; ++count) {
        same += filter.admit(kind, "the same") ? 1 : 0;
    }
    for (int count = 0; count < 1000; ++count) {
        different += filter.admit(kind, std::to_string(count)) ? 1 : 0;
    }
    EXPECT_EQ(same, 5);
    EXPECT_EQ(different, 295);
    EXPECT_TRUE(filter.admit("another kind", "the same"));
    EXPECT_THAT(filter.end_window(start + 10min),
                ElementsAre("1700 repeats were not logged, the last being: 999"));
    EXPECT_TRUE(filter.admit(kind, "the same"));
}

TEST(Watchdog, ABusIsStalledOnlyIfItsWorkIsLeftUndone) {
    Rig rig(one_bus({zhongsheng, dwin}));
    const auto& line = rig.site->bus("ramp").bus();
    for (const char* fault :
         {"power d1 off", "jam ramp on", "jam ramp off", "unplug ramp", "plug ramp"}) {
        rig.sim(fault);
        EXPECT_FALSE(rig.clock.run_until([&] { return line.stalled(); }, 20s)) << fault;
    }
    rig.clock.hang(20s);
    EXPECT_TRUE(line.stalled());
}

}  // namespace signbus::test
