#pragma once

#include "rig.hpp"
#include "signbus/base/json.hpp"

namespace signbus::test {

/// An `http` section with a token for each role, which is its name and "-token-for-tests".
inline std::string http_with_tokens(const std::string& keys = "") {
    std::string tokens;
    for (const char* role : {"read", "write", "admin"}) {
        tokens +=
            fmt::format("{{name: {0}, role: {0}, token_file: {1}/tests/fixtures/tokens/{0}}}, ",
                        role, SOURCE_DIR);
    }
    return fmt::format("http: {{tokens: [{}], {}}}\n", tokens, keys);
}

inline std::string bearer(std::string_view role) {
    return fmt::format("Authorization: Bearer {}-token-for-tests\r\n", role);
}

inline const std::string json_header = "Content-Type: application/json\r\n";

inline std::string post_text(std::string_view path, std::string_view body,
                             const std::string& headers = bearer("write") + json_header) {
    return fmt::format("POST {} HTTP/1.1\r\nHost: localhost\r\n{}Content-Length: {}\r\n\r\n{}",
                       path, headers, body.size(), body);
}

/// A gateway with its HTTP listener.
struct Web : Rig {
    explicit Web(const std::string& yaml, TimeSlicer::Pace pace = {}) : Rig(yaml, 2s, pace) {}

    api::HttpService service{*site, config.http_settings, json_settings};
};

struct WebClient {
    struct Response {
        int status = 0;
        std::string head;
        std::string body;
        Value json() const { return parse_json(body); }
    };

    explicit WebClient(Web& gateway) : web(gateway) {}

    void send(std::string_view bytes) { session.receive(bytes_of(bytes)); }
    /// Time runs until the response comes, for a minute at most.
    Response response() {
        for (int ms = 0; ms < 60'000 && peer.output.empty(); ++ms) {
            web.run(ms == 0 ? 0ms : 1ms);
        }
        const auto text = std::exchange(peer.output, {});
        const auto end = text.find("\r\n\r\n");
        return end == std::string::npos
                   ? Response{}
                   : Response{std::stoi(text.substr(9)), text.substr(0, end), text.substr(end + 4)};
    }
    Response ask(std::string_view request) {
        send(request);
        return response();
    }
    Response get(std::string_view target, const std::string& headers = "") {
        return ask(fmt::format("GET {} HTTP/1.1\r\nHost: localhost\r\n{}\r\n", target, headers));
    }

    Web& web;
    FakePeer peer;
    api::HttpSession session{web.service, peer};
};

}  // namespace signbus::test
