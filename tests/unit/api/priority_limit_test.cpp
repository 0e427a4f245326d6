// A token's max_priority, and the ways in which a client might get around it.
#include "signbus/site/display/changes.hpp"
#include "support/web.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

std::string limited_token(int limit) {
    return fmt::format(
        "tokens: [{{name: parking, role: admin, max_priority: {}, token_file: "
        "{}/tests/fixtures/tokens/write}}]",
        limit, SOURCE_DIR);
}

/// A parking server with a limit of 60 is logged in. The rig's own calls have no limit.
class PriorityLimit : public testing::Test {
protected:
    explicit PriorityLimit(TimeSlicer::Pace pace = {})
        : rig(one_bus({miaoxin + ", groups: [all]", miaoxin + ", groups: [all]"}, "",
                      fmt::format("http: {{{}}}", limited_token(60))),
              pace) {
        set_limit(60);
        login = ask("auth.login", R"({"token": "write-token-for-tests"})");
    }

    void set_limit(int limit) {
        settings.tokens =
            parse_config(fmt::format("json_api: {{{}}}", limited_token(limit))).tokens;
    }
    void send(std::string_view method, std::string_view params) {
        parking.send(fmt::format(R"({{"id": 1, "method": "{}", "params": {}}})", method, params));
    }
    Value reply() {
        rig.run(2s);
        return parking.peer.take_json().at(0);
    }
    Value ask(std::string_view method, std::string_view params) {
        send(method, params);
        return reply();
    }
    /// The reason of the refusal, or "ok".
    static std::string outcome(const Value& answer) {
        return answer.find("error") != nullptr ? reason(answer["error"]) : "ok";
    }
    void claim_help(std::string_view more = "") {
        rig.show("d2", R"({"text": "HELP"})", fmt::format(R"("priority": 61{})", more));
    }

    Web rig;
    api::JsonSettings settings;
    Client<api::JsonSession> parking{rig, settings};
    Value login;
};

/// Every pause of a request lets others in.
class PriorityLimitInSlices : public PriorityLimit {
protected:
    PriorityLimitInSlices() : PriorityLimit({0s, 1ms}) {}
};

}  // namespace

TEST_F(PriorityLimit, TheLoginTellsTheLimit) {
    EXPECT_EQ(login["result"]["max_priority"], 60);
    EXPECT_EQ(rig.call("auth.login", R"({"token": "any"})")["max_priority"], 100);
    for (const int wrong : {0, 101}) {
        EXPECT_FALSE(config::parse(fmt::format("json_api: {{{}}}", limited_token(wrong))).config);
    }
}

TEST_F(PriorityLimit, NoMethodDisturbsAHigherClaim) {
    claim_help();
    const std::vector<std::pair<const char*, const char*>> calls{
        {"display.show", R"({"display": "d2", "content": {"number": 1}, "priority": 61})"},
        {"display.show", R"({"group": "all", "content": {"number": 1}, "priority": 100})"},
        {"display.release", R"({"display": "d2", "priority": 61})"},
        {"display.release", R"({"group": "all", "priority": 61})"},
        {"display.set", R"({"display": "d2", "power": false})"},
        {"display.set", R"({"group": "all", "power": false})"},
        {"display.set", R"({"display": "d2", "brightness": 0})"},
        {"display.identify", "{}"},
        {"display.identify", R"({"display": "d1", "seconds": 3600})"},
        {"display.command", R"({"display": "d2", "command": "restart"})"},
        {"display.command",
         R"({"display": "d2", "command": "write_registers", "args": {"register": 2, "value": 1}})"}};
    for (const auto& [method, params] : calls) {
        const auto answer = ask(method, params);
        EXPECT_EQ(outcome(answer), "outranked") << params;
        EXPECT_THAT(answer["error"]["message"].text(), HasSubstr("max_priority of 60")) << params;
        EXPECT_EQ(rig.shown("d2"), "HELP") << params;
    }
    EXPECT_EQ(rig.get("d1")["source"], "none") << "a refused group call changes no member";
}

TEST_F(PriorityLimit, EverythingUpToTheLimitWorks) {
    claim_help();
    EXPECT_EQ(outcome(ask("display.show",
                          R"({"group": "all", "content": {"number": 7}, "priority": 60})")),
              "ok");
    EXPECT_EQ(rig.shown("d1"), "7");
    EXPECT_EQ(rig.shown("d2"), "HELP");
    EXPECT_EQ(outcome(ask("display.command", R"({"display": "d1", "command": "beep"})")), "ok");
    EXPECT_EQ(outcome(ask("display.set", R"({"display": "d1", "power": false})")), "ok");
    EXPECT_EQ(outcome(ask("display.release", R"({"group": "all", "priority": 60})")), "ok");
    set_limit(20);
    ask("display.show", R"({"display": "d1", "content": {"number": 8}})");
    EXPECT_EQ(rig.get("d1")["priority"], 20);
}

TEST_F(PriorityLimit, ItHoldsForEachRequestOfABatchOverHttp) {
    claim_help();
    WebClient client(rig);
    const auto replies = client
                             .ask(post_text("/rpc", R"([
        {"id": 1, "method": "display.show", "params": {"display": "d1", "content": {"number": 7}}},
        {"id": 2, "method": "display.release", "params": {"display": "d2", "priority": 61}},
        {"method": "display.set", "params": {"display": "d2", "power": false}}])"))
                             .json();
    EXPECT_EQ(outcome(replies.items().at(0)), "ok");
    EXPECT_EQ(outcome(replies.items().at(1)), "outranked");
    rig.run(1s);
    EXPECT_EQ(rig.shown("d2"), "HELP");
}

TEST_F(PriorityLimitInSlices, ALimitThatIsLoweredHoldsForARequestThatHasBegun) {
    send("display.show", R"({"group": "all", "content": {"number": 7}, "priority": 60})");
    rig.run(4ms);
    ASSERT_THAT(rig.site->display("d1").record().claims.all(), IsEmpty());
    set_limit(59);
    EXPECT_EQ(outcome(reply()), "outranked");
}

TEST_F(PriorityLimitInSlices, AClaimThatArrivesWhileAGroupIsCheckedIsNotSwitchedOff) {
    auto& first = rig.site->display("d1");
    int refusals = 0;
    for (int delay = 0; delay < 12; ++delay) {
        send("display.set", R"({"group": "all", "power": false})");
        rig.run(delay * 1ms);
        const bool was_on = first.record().settings.power != false;
        site::claim(std::array{&first}, {61, site::blank_content()});
        EXPECT_EQ(outcome(reply()), was_on ? "outranked" : "ok") << delay;
        refusals += was_on ? 1 : 0;
        rig.call("display.release", R"({"display": "d1", "priority": 61})");
        rig.call("display.set", R"({"group": "all", "power": true})");
    }
    EXPECT_GT(refusals, 2);
    EXPECT_LT(refusals, 12);
}

TEST(PriorityLimitAtAStart, AClaimThatWaitsForTheClockCounts) {
    Rig rig(one_bus({zhongsheng}));
    rig.show("d1", R"({"text": "HELP"})", R"("priority": 100, "ttl": 3600)");
    rig.stop();
    rig.reboot(false);
    rig.start();
    rig.run(1s);
    ASSERT_THAT(rig.get("d1")["claims"].items(), IsEmpty());
    rig.json_settings.tokens = {{"parking", api::Role::write, api::digest_of("a"), 60}};
    JsonClient parking(rig);
    parking.send(R"({"method": "auth.login", "params": {"token": "a"}}
        {"id": 1, "method": "display.set", "params": {"display": "d1", "power": false}})");
    EXPECT_EQ(reason(parking.peer.take_json().at(0)["error"]), "outranked");
}

}  // namespace signbus::test
