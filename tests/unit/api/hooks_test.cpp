#include "signbus/base/base64.hpp"
#include "support/web.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

std::string hooked_site(const std::string& hooks) {
    return one_bus(
        {zhongsheng + ", zone: a"}, "",
        http_with_tokens("hooks: [" + hooks + "]") +
            "zones: [{name: a, capacity: 99, stale_after: 5min}, {name: b, capacity: 99, "
            "stale_after: 5min}, {name: both, sum: [a, b]}]");
}

WebClient::Response post_hook(Web& web, std::string_view body,
                              const std::string& headers = bearer("write")) {
    return WebClient(web).ask(post_text("/hooks/h", body, headers));
}

Value free_in(Rig& rig, std::string_view zone) {
    return rig.call("zone.get", fmt::format(R"({{"zone": "{}"}})", zone))["free"];
}

}  // namespace

TEST(Hooks, ABodyThatDoesNotFitNamesThePathAndChangesNothing) {
    Web web(hooked_site(
        R"({name: h, zones: [{zone: a, field: "lots[id=a].free"}, {zone: b, field: "lots[id=b].used", counts: occupied}]})"));
    EXPECT_EQ(
        post_hook(web, R"({"lots": [{"id": "b", "used": "9"}, {"id": "a", "free": 42.0}]})").status,
        200);
    for (const char* b :
         {R"({"id": "c", "used": 1})", R"({"id": "b"})", R"({"id": "b", "used": null})",
          R"({"id": "b", "used": 1.5})", R"({"id": "b", "used": ""})",
          R"({"id": "b", "used": 1e30})", R"({"id": "b", "used": [1]})"}) {
        const auto refused =
            post_hook(web, fmt::format(R"({{"lots": [{{"id": "a", "free": 1}}, {}]}})", b));
        EXPECT_EQ(refused.status, 422) << b;
        EXPECT_THAT(refused.json()["error"].text(), HasSubstr("lots[id=b].used")) << b;
    }
    EXPECT_EQ(post_hook(web, "free=1").status, 400);
    EXPECT_EQ(post_hook(web, "{}", bearer("write") + "Content-Encoding: gzip\r\n").status, 415);
    web.run(1s);
    EXPECT_EQ(web.shown("d1"), "42");
    EXPECT_EQ(free_in(web, "b"), 90);
}

TEST(Hooks, AnOptionalZoneMayBeLeftOut) {
    Web web(
        hooked_site("{name: h, zones: [{zone: a, field: a, optional: true}, {zone: b, field: b, "
                    "optional: true, when: {ok: [true, 1]}}]}"));
    EXPECT_EQ(post_hook(web, R"({"b": 3, "ok": true})").status, 200);
    EXPECT_EQ(post_hook(web, R"({"b": 0, "ok": false})").json()["ignored"]["b"],
              "the field \"ok\" is false");
    EXPECT_EQ(post_hook(web, R"({"a": "x", "b": 4, "ok": 1})").status, 422);
    EXPECT_THAT(post_hook(web, R"({"c": 3})").json()["ignored"].members(), SizeIs(2));
    EXPECT_EQ(free_in(web, "a"), Value());
    EXPECT_EQ(free_in(web, "b"), 3);
}

TEST(Hooks, AnOptionalItemThatIsThereMustFit) {
    Web web(hooked_site(
        R"({name: h, zones: [{zone: a, field: "[id=a].n", time_field: "[id=a].t", optional: true},
                                            {zone: b, field: "[id=b].n", optional: true}]})"));
    for (const char* a : {R"({"id": "a", "n": 5})", R"({"id": "a", "N": 5, "t": 1772366400})"}) {
        EXPECT_EQ(post_hook(web, fmt::format(R"([{}, {{"id": "b", "n": 6}}])", a)).status, 422)
            << a;
    }
    EXPECT_EQ(free_in(web, "b"), Value());
    EXPECT_EQ(post_hook(web, R"([{"id": "b", "n": 6}])").status, 200);
}

TEST(Hooks, PutUpWithWhatSendersDo) {
    Web web(hooked_site("{name: h, zone: a, field: n, unknown: [-1, null], when: {lane: 1}}"));
    int count = 0;
    for (const char* line :
         {"POST /hooks/h HTTP/1.0\r\n", "POST http://localhost:80/hooks/h/?a=b HTTP/1.1\r\n"}) {
        const auto body =
            fmt::format("{{\"n\": {}, \"lane\": 1.0, \"plate\": \"\xBE\xA9\"}}", ++count);
        WebClient(web).ask(fmt::format("{}{}Content-Length: {}\r\n\r\n{}", line, bearer("write"),
                                       body.size(), body));
        EXPECT_EQ(free_in(web, "a"), count) << line;
    }
    for (const char* none : {"-1", "null"}) {
        web.count("a", 5);
        EXPECT_EQ(post_hook(web, fmt::format(R"({{"n": {}, "lane": "1"}})", none)).status, 200);
        EXPECT_EQ(free_in(web, "a"), Value()) << "and not full";
    }
}

TEST(Hooks, TakeJsonFromAFormOrFromBesideALargeImage) {
    Web web(hooked_site("{name: h, zone: a, field: n}"));
    const auto post_with_image = [&](std::size_t size) {
        const auto body =
            "--b\r\n\r\n" + std::string(size, '\xFF') + "\r\n--b\r\n\r\n{\"n\": 7}\r\n--b--";
        return post_hook(web, body,
                         bearer("write") + "Content-Type: multipart/mixed; boundary=b\r\n");
    };
    EXPECT_EQ(post_with_image(4'200'000).status, 413);
    EXPECT_EQ(post_with_image(4'100'000).status, 200);
    EXPECT_EQ(free_in(web, "a"), 7);
    post_hook(web, "event=%7B%22n%22%3A8%7D",
              bearer("write") + "Content-Type: application/x-www-form-urlencoded\r\n");
    EXPECT_EQ(free_in(web, "a"), 8);
}

TEST(Hooks, AFeedThatHasFrozenGoesStaleAndNeverUndoesACorrection) {
    Web web(hooked_site("{name: h, zone: a, field: n, time_field: t, time_offset: '+08:00'}"));
    const auto body = fmt::format(R"({{"n": 5, "t": "{}"}})",
                                  iso_time(web.clock.wall() + 8h - 4min).substr(0, 19));
    EXPECT_EQ(post_hook(web, body).json()["zones"].items().at(0)["free"], 5);
    web.run(2min);
    EXPECT_EQ(post_hook(web, body).json()["zones"].items().at(0)["stale"], true);
    web.count("a", 9);
    post_hook(web, body);
    EXPECT_EQ(free_in(web, "a"), 9);
    EXPECT_THAT(post_hook(web, R"({"n": 5, "t": "noon"})").json()["error"].text(),
                HasSubstr("the field \"t\""));
    EXPECT_THAT(post_hook(web, R"({"n": 5, "t": "2090-01-01T00:00"})").body, HasSubstr("future"));
    EXPECT_EQ(reason(web.zone("a", R"("mode": "full", "age": 5)")), "bad_value");
}

TEST(Hooks, EachCarCountsOnceHoweverOftenItsEventComes) {
    const auto yaml = hooked_site(
        R"({name: h, zones: [{zone: a, direction_field: way, in: up, out: down, key_field: [id, at]},
                                                      {zone: b, direction_field: way, in: down, out: up, key_field: [id, at]}]})");
    const auto event = [](std::string_view way, std::string_view id) {
        return fmt::format(R"({{"way": "{}", "id": "{}", "at": 1}})", way, id);
    };
    Web web(yaml);
    web.count("a", 50);
    EXPECT_EQ(post_hook(web, event("up", "PLATE")).status, 409) << "b has no count yet";
    web.count("b", 50);
    for (const auto& id : Texts{"PLATE", "PLATE", std::string(500, 'x'), "PLATE"}) {
        EXPECT_EQ(post_hook(web, event("up", id)).status, 200);
    }
    EXPECT_THAT(post_hook(web, event("sideways", "1")).body, HasSubstr("way"));
    EXPECT_THAT(post_hook(web, event("up", "")).json()["error"].text(), HasSubstr("\"id\""));
    EXPECT_EQ(free_in(web, "a"), 48);
    EXPECT_EQ(free_in(web, "b"), 52);
}

TEST(Hooks, AnEventThatComesAgainAfterAKillIsStillKnown) {
    Rig rig(hooked_site("{name: h, zone: a, car: out, key_field: id}"));
    rig.count("a", 50);
    for (int life = 0; life < 2; ++life) {
        {
            api::HttpService service(*rig.site, rig.config.http_settings, rig.json_settings);
            FakePeer peer;
            api::HttpSession session(service, peer);
            session.receive(bytes_of(post_text("/hooks/h", R"({"id": 7})")));
            rig.run(1ms);
            EXPECT_THAT(peer.output, StartsWith("HTTP/1.1 200"));
        }
        rig.restart();
    }
    EXPECT_EQ(free_in(rig, "a"), 51);
}

TEST(Hooks, TakeBasicPasswordsButNoReadTokenAndNoOtherSite) {
    Web web(hooked_site("{name: h, zone: a}"));
    const auto basic = [](std::string_view pair) {
        return "Authorization: Basic " + to_base64(bytes_of(pair)) + "\r\n";
    };
    EXPECT_THAT(post_hook(web, "1", "").head,
                AllOf(StartsWith("HTTP/1.1 401"), HasSubstr("WWW-Authenticate: Basic realm")));
    EXPECT_EQ(post_hook(web, "1", basic("write:wrong")).status, 401);
    EXPECT_EQ(post_hook(web, "1", "Authorization: Basic ?\r\n").status, 401);
    EXPECT_EQ(post_hook(web, "1", bearer("read")).status, 403);
    EXPECT_EQ(
        post_hook(web, "1", basic(":write-token-for-tests") + "Origin: http://evil.example\r\n")
            .status,
        403);
    EXPECT_EQ(WebClient(web).ask(post_text("/hooks/other", "1", "")).status, 401)
        << "a stranger learns no names";
    EXPECT_EQ(WebClient(web).ask(post_text("/hooks/other", "1")).status, 404);
    EXPECT_EQ(WebClient(web).get("/hooks/h", bearer("write")).status, 405);
    EXPECT_EQ(free_in(web, "a"), Value());
    EXPECT_EQ(post_hook(web, "2", basic("camera:write-token-for-tests")).status, 200);
    EXPECT_EQ(post_hook(web, "3\n", basic("write-token-for-tests:")).status, 200);
    EXPECT_EQ(free_in(web, "a"), 3);
}

TEST(Hooks, MistakesAreFoundByTheConfigCheck) {
    for (const auto& [hook, message] : std::map<std::string, std::string>{
             {"{name: h, zone: both}", "is a sum"},
             {"{name: h, zone: c}", "\"c\""},
             {"{name: h}", "zone"},
             {"{name: h, zone: a}, {name: h, zone: b}", "the name \"h\""},
             {"{name: h, zone: a, car: in}", "key_field"},
             {"{name: h, zone: a, field: '$.free'}", "must be a path"},
             {"{name: h, zone: a, field: 'lots[id=1.free'}", "must be a path"},
             {"{name: h, zone: a, field: n, time_field: t, time_offset: Berlin}", "+08:00"},
             {"{name: h, zone: a, direction_field: d, in: x, out: x, key_field: k}", "share"},
             {"{name: h, zones: [{zone: a}, {zone: b, car: in, key_field: k}]}",
              "either counts or cars"}}) {
        EXPECT_THAT([yaml = hooked_site(hook)] { parse_config(yaml); },
                    testing::ThrowsMessage<std::exception>(HasSubstr(message)))
            << hook;
    }
    EXPECT_THAT(
        [] {
            parse_config("zones: [{name: a, capacity: 1}]\nhttp: {hooks: [{name: h, zone: a}]}");
        },
        testing::ThrowsMessage<std::exception>(HasSubstr("tokens")));
}

}  // namespace signbus::test
