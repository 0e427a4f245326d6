#include <list>

#include "support/web.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

std::string rpc_show(int number, std::string_view more = "") {
    return fmt::format(
        R"({{"id": 1, "method": "display.show", "params": {{"display": "d1", "content": {{"number": {}}}{}}}}})",
        number, more);
}

std::string rpc_site(const std::string& keys = "") {
    return one_bus({zhongsheng + ", groups: [all]", "driver: zhongsheng, digits: 3, groups: [all]"},
                   "",
                   http_with_tokens(keys) + "zones: [{name: z, capacity: 99, stale_after: 1min}]");
}

struct HttpRpc : testing::Test {
    WebClient::Response ask(std::string_view body,
                            const std::string& headers = bearer("write") + json_header) {
        return WebClient(web).ask(post_text("/rpc", body, headers));
    }
    bool is_untouched() { return web.get("d1")["claims"].items().empty(); }

    Web web{rpc_site()};
    WebClient client{web};
};

const std::string rpc_head =
    "POST /rpc HTTP/1.1\r\nHost: localhost\r\n" + bearer("write") + json_header;

}  // namespace

TEST_F(HttpRpc, CarriesCallsBatchesAndNotificationsOnOneConnection) {
    const auto shown = client.ask(post_text("/rpc", rpc_show(42, R"(, "wait": true)")));
    EXPECT_EQ(shown.json()["result"]["displays"].items().at(0)["delivery"], "confirmed");
    EXPECT_EQ(web.shown("d1"), "42");
    EXPECT_EQ(web.get("d1")["claims"].items().at(0)["owner"], "write@test");

    const auto batch =
        client.ask(post_text("/rpc", R"([{"method": "zone.set", "params": {"zone": "z", "free": 7}},
                    {"id": 2, "method": "zone.get", "params": {"zone": "z"}}, {"id": 3, "method": "zone.gte"}])"));
    ASSERT_THAT(batch.json().items(), SizeIs(2));
    EXPECT_EQ(batch.json().items()[0]["result"]["free"], 7);
    EXPECT_EQ(reason(batch.json().items()[1]["error"]), "unknown_method");

    const auto silent = client.ask(post_text("/rpc", R"({"method": "zone.list"})") + "\r\n");
    EXPECT_EQ(silent.status, 204);
    EXPECT_THAT(silent.head, Not(HasSubstr("Content-Length")));
    for (const char* broken : {"{", "", "[]", "\"\xFF\"", "{} {}"}) {
        const auto refused = client.ask(post_text("/rpc", broken));
        EXPECT_EQ(refused.status, 400) << broken;
        EXPECT_TRUE(refused.json().find("error")) << broken;
    }
    EXPECT_EQ(client.get("/healthz").status, 200);
    EXPECT_FALSE(client.peer.closed);
}

TEST_F(HttpRpc, TakesChunksCutAnywhereAndPipelinedRequests) {
    const auto body = rpc_show(7);
    const auto request =
        rpc_head +
        fmt::format(
            "Transfer-Encoding: chunked\r\n\r\na;x=y\r\n{}\r\n{:X}\r\n{}\r\n0\r\nX: y\r\n\r\n",
            body.substr(0, 10), body.size() - 10, body.substr(10));
    for (std::size_t cut = 1; cut < request.size(); ++cut) {
        client.send(request.substr(0, cut));
        web.run(1ms);
        ASSERT_TRUE(client.ask(request.substr(cut)).json().find("result")) << cut;
    }
    client.send(post_text("/rpc", rpc_show(1, R"(, "wait": true)")) + request +
                post_text("/rpc", rpc_show(3)));
    client.session.end_of_input();
    web.run(1s);
    EXPECT_THAT(client.peer.output, testing::ContainsRegex("confirmed.*pending.*pending"));
    EXPECT_TRUE(client.peer.closed);
    EXPECT_EQ(web.shown("d1"), "3");
}

TEST_F(HttpRpc, AsksForTheBodyOnlyIfItWouldTakeIt) {
    const auto body = rpc_show(7);
    const auto expecting = [](std::size_t size) {
        return fmt::format("{}Expect: 100-continue\r\nContent-Length: {}\r\n\r\n", rpc_head, size);
    };
    EXPECT_EQ(client.ask(expecting(body.size())).status, 100);
    EXPECT_EQ(client.ask(body).status, 200);
    EXPECT_EQ(client.ask(expecting(2'000'000)).status, 413);
    EXPECT_TRUE(client.peer.closed);
}

TEST_F(HttpRpc, BoundsWhatAClientMaySendAndForHowLong) {
    client.send(rpc_head + "Transfer-Encoding: chunked\r\n\r\n");
    for (int chunk = 0; chunk <= 256; ++chunk) {
        client.send("1000\r\n" + std::string(4096, ' ') + "\r\n");
    }
    EXPECT_EQ(client.response().status, 413);
    EXPECT_FALSE(client.peer.closed) << "a reset would lose the response";
    client.send("0\r\n\r\n");
    EXPECT_TRUE(client.peer.closed);

    for (const auto& rest : Texts{"Transfer-Encoding: chunked\r\n\r\n1;" + std::string(9000, 'a'),
                                  "Transfer-Encoding: chunked\r\n\r\nxyz\r\n",
                                  "Transfer-Encoding: chunked\r\nContent-Length: 2\r\n\r\n{}",
                                  "Content-Length: -1\r\n\r\n"}) {
        WebClient other(web);
        EXPECT_THAT(other.ask(rpc_head + rest).status, testing::AnyOf(400, 431)) << rest;
        EXPECT_TRUE(other.peer.closed) << rest;
    }
    WebClient slow(web);
    slow.send(rpc_head + "Content-Length: 200\r\n\r\n" + rpc_show(1));
    web.run(11s);
    EXPECT_TRUE(slow.peer.closed);
    EXPECT_TRUE(is_untouched());
}

TEST_F(HttpRpc, HasTheRolesOfTheJsonApi) {
    EXPECT_EQ(reason(ask(rpc_show(1), bearer("read") + json_header).json()["error"]), "forbidden");
    EXPECT_EQ(reason(ask(R"({"id": 1, "method": "system.reload"})").json()["error"]), "forbidden");
    EXPECT_EQ(
        reason(
            ask(R"([{"id": 1, "method": "auth.login", "params": {"token": "admin-token-for-tests"}}])")
                .json()
                .items()
                .at(0)["error"]),
        "unauthorized");
    EXPECT_THAT(ask(rpc_show(1), json_header).head,
                AllOf(StartsWith("HTTP/1.1 401"), HasSubstr("WWW-Authenticate: Bearer")));
    client.peer.only_reads = true;
    EXPECT_THAT(client.ask(post_text("/rpc", rpc_show(1))).body,
                HasSubstr("this address may only read"));
    EXPECT_EQ(client.ask(post_text("/rpc", rpc_show(1), json_header)).status, 401)
        << "no login outlasts its request";
    EXPECT_TRUE(is_untouched());
}

TEST_F(HttpRpc, ATokenWithdrawnInMidRequestMakesNobodyAnAdmin) {
    const auto request = post_text("/rpc", rpc_show(1));
    client.send(request.substr(0, request.size() - 1));
    web.config.http_settings.tokens.clear();
    EXPECT_EQ(reason(client.ask("}").json()["error"]), "unauthorized");
    EXPECT_EQ(client.ask(request).status, 405);
    EXPECT_TRUE(is_untouched());
}

TEST_F(HttpRpc, NoOtherSiteCanMakeABrowserAct) {
    const auto signed_in = bearer("write") + json_header;
    for (const char* from : {"Origin: http://evil.example\r\n", "Origin: null\r\n",
                             "Origin: http://localhost:81\r\n", "Sec-Fetch-Site: cross-site\r\n",
                             "Sec-Fetch-Site: same-site\r\nOrigin: http://localhost\r\n"}) {
        EXPECT_EQ(ask(rpc_show(1), signed_in + from).status, 403) << from;
    }
    EXPECT_EQ(ask(rpc_show(1), bearer("write") + "Content-Type: text/plain\r\n").status, 415);
    // ":write-token-for-tests", which a browser would remember and send unasked.
    EXPECT_EQ(
        ask(rpc_show(1), "Authorization: Basic OndyaXRlLXRva2VuLWZvci10ZXN0cw==\r\n" + json_header)
            .status,
        401);
    EXPECT_THAT(
        client
            .ask("OPTIONS /rpc HTTP/1.1\r\nHost: localhost\r\nOrigin: http://evil.example\r\n\r\n")
            .head,
        AllOf(StartsWith("HTTP/1.1 405"), Not(HasSubstr("Access-Control"))));
    EXPECT_THAT(client.get("/").head, HasSubstr("frame-ancestors 'none'"));
    EXPECT_TRUE(is_untouched());
    for (const char* own : {"Origin: https://localhost\r\n",
                            "Sec-Fetch-Site: same-origin\r\nOrigin: https://proxy.example\r\n"}) {
        EXPECT_EQ(ask(rpc_show(1),
                      bearer("write") + "Content-Type: Application/JSON; charset=utf-8\r\n" + own)
                      .status,
                  200);
    }
}

TEST_F(HttpRpc, WrongTokensAreSlowedOverAllConnectionsAndHoldUpNoKnownSender) {
    ask(rpc_show(1));
    std::list<WebClient> guessers;
    const auto answered = [&](std::string_view status) {
        return std::ranges::count_if(guessers, [&](const WebClient& one) {
            return one.peer.output.starts_with(fmt::format("HTTP/1.1 {}", status));
        });
    };
    for (int guess = 0; guess < 30; ++guess) {
        guessers.emplace_back(web).send(
            post_text("/rpc", "{}", bearer(guess < 29 ? "wrong" : "admin") + json_header));
    }
    EXPECT_EQ(answered("429"), 21) << "the right guess too, or it would be told from the rest";
    const auto start = web.clock.now();
    EXPECT_EQ(ask(rpc_show(2)).status, 200);
    client.peer.address = "elsewhere";
    EXPECT_EQ(client.ask(post_text("/rpc", rpc_show(3), bearer("admin") + json_header)).status,
              200);
    EXPECT_LT(web.clock.now() - start, 10ms);
    web.run(3500ms);
    EXPECT_EQ(answered("401"), 3);
    EXPECT_EQ(ask(rpc_show(4), bearer("admin") + json_header).status, 200);
    EXPECT_GE(web.clock.now() - start, 9s);
}

TEST_F(HttpRpc, AReplyWaitsForTheDisk) {
    web.disk_time = 300ms;
    const auto start = web.clock.now();
    EXPECT_EQ(ask(rpc_show(1)).status, 200);
    EXPECT_GE(web.clock.now() - start, 300ms);
    web.disk_error = "disk full";
    EXPECT_THAT(ask(rpc_show(2)).json()["result"]["warning"].text(), HasSubstr("disk full"));
}

TEST_F(HttpRpc, EventsStreamUntilTheTokenGoes) {
    const auto opened = client.ask(post_text(
        "/rpc", R"({"id": 1, "method": "events.subscribe", "params": {"types": ["zone"]}})"));
    EXPECT_THAT(opened.head, AllOf(HasSubstr("x-ndjson"), HasSubstr("Connection: close"),
                                   Not(HasSubstr("Content-Length"))));
    EXPECT_TRUE(opened.json().find("result"));
    web.run(30s);
    web.count("z", 5);
    web.run(1ms);
    EXPECT_EQ(client.peer.take_json().at(0)["params"]["free"], 5);
    web.config.http_settings.tokens.clear();
    web.count("z", 6);
    EXPECT_TRUE(client.peer.closed);
    EXPECT_THAT(client.peer.output, IsEmpty());
}

TEST_F(HttpRpc, AScanStreamsItsProgressAndThenEnds) {
    client.send(post_text(
        "/rpc",
        R"({"id": 1, "method": "bus.scan", "params": {"bus": "ramp", "to": 2, "bauds": [9600], "progress": true}})",
        bearer("admin") + json_header));
    web.run(1min);
    EXPECT_THAT(client.peer.output,
                testing::ContainsRegex(R"(x-ndjson.*"method":"scan".*"result")"));
    EXPECT_TRUE(client.peer.closed);
}

TEST_F(HttpRpc, APreviewForAGroupIsRefusedByAnyMemberAndSendsNothing) {
    EXPECT_THAT(
        web.call("display.preview", R"({"group": "all", "content": {"number": 1234}})")["message"]
            .text(),
        HasSubstr("\"d2\""));
    EXPECT_EQ(web.call("display.preview", R"({"group": "all", "content": {"number": 123}})"),
              web.call("display.preview", R"({"display": "d1", "content": {"number": 123}})"));
    EXPECT_TRUE(is_untouched());
}

TEST(HttpReading, NeedsATokenOnlyWhereNothingElseKeepsStrangersOut) {
    Web open(rpc_site("listen: '0.0.0.0:7580'"));
    Web listed(rpc_site("listen: '0.0.0.0:7580', allow: [192.0.2.0/24]"));
    for (const char* path : {"/status.json", "/metrics?a", "/film.json?display=d1"}) {
        EXPECT_EQ(WebClient(open).get(path).status, 401) << path;
        EXPECT_EQ(WebClient(open).get(path, bearer("wrong")).status, 401) << path;
        EXPECT_EQ(WebClient(open).get(path, bearer("read")).status, 200) << path;
        EXPECT_EQ(WebClient(listed).get(path).status, 200) << path;
    }
    EXPECT_EQ(WebClient(open).get("/").status, 200);
    EXPECT_THROW(parse_config("http: {listen: '0.0.0.0:7580', tokens: []}"), std::exception);
}

TEST(HttpThrottle, KeepsABoundedTableAndStillSlowsTheRest) {
    api::TokenThrottle throttle;
    const TimePoint now{1h};
    for (std::size_t address = 0; address <= api::TokenThrottle::max_addresses; ++address) {
        EXPECT_EQ(throttle.answer_time(std::to_string(address), {}, false, now), now + 1s);
    }
    EXPECT_EQ(throttle.answer_time("another", {}, false, now), now + 2s);
    EXPECT_EQ(throttle.answer_time("another", {}, true, now + 2s), now + 2s);
}

TEST_F(HttpRpc, ThePageWorksBehindAProxyThatChangesTheHost) {
    const auto from_page = bearer("write") + json_header + "X-Requested-With: signbus\r\n";
    for (const char* other : {"Origin: http://rebound.example\r\n", "Origin: null\r\n",
                              "Origin: http://192.0.2.1\r\nSec-Fetch-Site: cross-site\r\n"}) {
        EXPECT_EQ(ask(rpc_show(1), from_page + other).status, 403) << other;
    }
    EXPECT_EQ(
        ask(rpc_show(1), bearer("write") + json_header + "Origin: http://192.0.2.1\r\n").status,
        403);
    EXPECT_TRUE(is_untouched());
    EXPECT_EQ(ask(rpc_show(1), from_page + "Origin: http://192.0.2.1:8080\r\n").status, 200);
}

TEST_F(HttpRpc, AQuietStreamIsKeptAliveAndEachLineIsStillAnEvent) {
    const auto opened = client.ask(post_text(
        "/rpc", R"({"id": 1, "method": "events.subscribe", "params": {"types": ["zone"]}})"));
    EXPECT_THAT(opened.head, HasSubstr("X-Accel-Buffering: no"));
    web.run(61s);
    EXPECT_EQ(client.peer.output, "   ");
    web.count("z", 5);
    web.run(1ms);
    const auto lines = client.peer.take_json();
    ASSERT_THAT(lines, SizeIs(1));
    EXPECT_EQ(lines[0]["params"]["free"], 5);
}

}  // namespace signbus::test
