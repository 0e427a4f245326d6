#include "unit/testing.hpp"

namespace signbus::test {
namespace {

struct Http : testing::Test {
    /// The status line and the rest; and whether the connection was then closed.
    std::string exchange(const std::string& request) {
        FakePeer peer;
        api::HttpSession session(service, peer);
        for (const char byte : request) {
            if (!peer.closed) {
                session.receive(bytes_of({&byte, 1}));
            }
        }
        rig.run(0s);
        return peer.output + (peer.closed ? "(closed)" : "");
    }
    std::string get(const std::string& target, const std::string& host = "localhost") {
        return exchange("GET " + target + " HTTP/1.1\r\nHost: " + host + "\r\n\r\n");
    }

    Rig rig{one_bus({zhongsheng + ", zone: z"}, "",
                    "http: {hosts: [Signs.example]}\nzones: [{name: z, capacity: 99}]")};
    api::HttpService service{*rig.site, rig.config.http_settings, rig.json_settings};
};

}  // namespace

TEST_F(Http, ChecksTheHost) {
    for (const char* host : {"localhost:7580", "192.0.2.1", "[::1]:7580", "SIGNS.example."}) {
        EXPECT_THAT(get("/healthz", host), StartsWith("HTTP/1.1 200")) << host;
    }
    for (const char* host :
         {"evil.example", "localhost.evil.example", "127.0.0.1.evil.example", ""}) {
        EXPECT_THAT(get("/", host), StartsWith("HTTP/1.1 403")) << host;
    }
}

TEST_F(Http, OnlyReads) {
    EXPECT_THAT(exchange("POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 2\r\n\r\n{}"),
                AllOf(StartsWith("HTTP/1.1 405"), testing::EndsWith("(closed)")));
    for (const std::string path : {"/rpc", "/hooks/z"}) {
        EXPECT_THAT(exchange("POST " + path +
                             " HTTP/1.1\r\nHost: localhost\r\nContent-Length: 2\r\n\r\n{}"),
                    AllOf(StartsWith("HTTP/1.1 405"), HasSubstr("http.tokens")));
    }
    EXPECT_THAT(exchange("HEAD /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"),
                AllOf(HasSubstr("Content-Length: 3"), testing::EndsWith("\r\n\r\n")));
    EXPECT_THAT(get("/../etc/passwd"), StartsWith("HTTP/1.1 404"));
    EXPECT_THAT(get("/film.json?display=%FF%"), StartsWith("HTTP/1.1 404"));
    EXPECT_THAT(exchange("{\"id\": 1}\r\n\r\n"), StartsWith("HTTP/1.1 400"));
    EXPECT_THAT(get("/" + std::string(8200, 'a')), StartsWith("HTTP/1.1 431"));
}

TEST_F(Http, HealthFailsOnlyWhenARestartWouldHelp) {
    rig.sim("unplug ramp");
    EXPECT_THAT(get("/healthz"), StartsWith("HTTP/1.1 200"));
    rig.sim("plug ramp");
    rig.clock.hang(1min);
    EXPECT_THAT(get("/healthz"), StartsWith("HTTP/1.1 503"));
}

TEST_F(Http, CountsDoNotCrowdOutOtherEvents) {
    for (int free = 99; free >= 0; --free) {
        rig.count("z", free);
    }
    Texts states;
    const auto status = parse_json(split(get("/status.json"), '\n').back());
    for (const auto& event : status["events"].items()) {
        states.push_back(event["state"].text());
    }
    EXPECT_THAT(states, ElementsAre("full", "almost-full", "available"));
}

TEST_F(Http, AnswersTheHealthChecksOfAProxy) {
    for (const std::string line :
         {"GET /healthz HTTP/1.0", "HEAD /healthz HTTP/1.1", "GET / HTTP/1.0", "OPTIONS / HTTP/1.0",
          "OPTIONS /healthz HTTP/1.0", "OPTIONS * HTTP/1.0"}) {
        EXPECT_THAT(exchange(line + "\r\n\r\n"),
                    AllOf(StartsWith("HTTP/1.1 200"), Not(HasSubstr("Access-Control"))))
            << line;
    }
    EXPECT_THAT(exchange("OPTIONS /status.json HTTP/1.0\r\n\r\n"),
                testing::EndsWith("\r\n\r\nok\n(closed)"));
    EXPECT_THAT(exchange("GET /status.json HTTP/1.0\r\nHost: evil.example\r\n\r\n"),
                StartsWith("HTTP/1.1 403"));
}

}  // namespace signbus::test
