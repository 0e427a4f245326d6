#include <array>

#include "unit/testing.hpp"

namespace signbus::test {
namespace {

const std::string info_request = R"({"id": 7, "method": "system.info"})";

/// For each reply to the input: "ok", or the error's reason. The input is also tried byte by byte.
Texts json_outcomes(const std::string& input) {
    Rig rig(one_bus({zhongsheng}));
    std::array<Texts, 2> outcomes;
    for (const std::size_t piece : {input.size(), std::size_t{1}}) {
        JsonClient client(rig);
        for (std::size_t at = 0; at < input.size(); at += piece) {
            client.send(std::string_view(input).substr(at, piece));
        }
        rig.run(1s);
        for (const auto& reply : client.peer.take_json()) {
            outcomes.at(piece == 1 ? 1 : 0)
                .push_back(reply.find("error") != nullptr ? reason(reply["error"]) : "ok");
        }
    }
    EXPECT_EQ(outcomes[0], outcomes[1]);
    return outcomes[0];
}

}  // namespace

TEST(JsonFraming, TakesRequestsAsPeopleSendThem) {
    const std::string pretty =
        "{\r\n  \"id\": 1,\r\n  \"method\": \"bus.list\",\r\n  \"params\":\r\n{\r\n}\r\n}";
    for (const auto& input : {info_request, info_request + "\r\n", info_request + '\0',
                              "\xEF\xBB\xBF" + info_request, pretty}) {
        EXPECT_THAT(json_outcomes(input + input), ElementsAre("ok", "ok")) << input;
    }
}

TEST(JsonFraming, AMalformedLineGetsOneErrorAndTheNextWorks) {
    for (const char* bad :
         {R"({"id": 1, "method": "x")", R"({"id": 1, "method": "x)", R"({id: 1})", R"({"id": 1,})",
          "hello there", R"({"id": tru})", R"({"a": [1, 2}, "b": {"c": 1}})", "}", "{'id': 1}",
          R"({"a": "\q"} {"b": 1})"}) {
        EXPECT_THAT(json_outcomes(bad + ("\n" + info_request)), ElementsAre("bad_json", "ok"))
            << bad;
    }
}

TEST(JsonFraming, ALineCutWhereAValueIsDueDoesNotSwallowTheNext) {
    Rig rig(one_bus({}));
    const std::string good = "{\"id\": 7, \"method\": \"zone.list\"}\r\n";
    for (const std::string cut : {"{\"id\": 1, \"params\":\n", "{\"a\": [\n", "[1,\n"}) {
        for (const std::size_t following : {1, 2}) {
            JsonClient client(rig);
            client.send(cut + good);
            client.send(following == 2 ? good : "");
            client.session.end_of_input();
            const auto replies = client.peer.take_json();
            ASSERT_THAT(replies, SizeIs(1 + following)) << cut;
            EXPECT_EQ(replies[0]["error"]["data"]["reason"], "bad_json");
            EXPECT_EQ(replies[1]["id"], 7);
        }
    }
}

TEST(JsonFraming, BytesThatAreNotUtf8AreNamed) {
    Rig rig(one_bus({}));
    for (const char* bad : {"{\"method\": \"\xB3\xB5\"}\n", "\xFF\xFE{\n"}) {
        JsonClient client(rig);
        client.send(bad + info_request);
        const auto replies = client.peer.take_json();
        ASSERT_THAT(replies, SizeIs(2));
        EXPECT_THAT(replies[0]["error"]["message"].text(), HasSubstr("UTF-8"));
        EXPECT_EQ(replies[1]["id"], 7);
    }
}

TEST(JsonLimits, SizeNestingAndBatchLengthAreBounded) {
    EXPECT_THAT(json_outcomes(std::string(33, '[') + "\n" + info_request),
                ElementsAre("too_large", "ok"));
    std::string batch = "[0";
    for (int count = 0; count < 4096; ++count) {
        batch += ",0";
    }
    EXPECT_THAT(json_outcomes(batch + "]\n" + info_request), ElementsAre("too_large", "ok"));

    Rig rig(one_bus({}));
    JsonClient client(rig);
    client.send(R"({"a": ")" + std::string(1024 * 1024, 'x') + "\"}\n" + info_request);
    const auto replies = client.peer.take_json();
    ASSERT_THAT(replies, SizeIs(2));
    EXPECT_EQ(reason(replies[0]["error"]), "too_large");
}

TEST(JsonLimits, AMessageLeftUnfinishedEndsTheConnection) {
    Rig rig(one_bus({}));
    JsonClient client(rig);
    for (int second = 0; second < 11; ++second) {
        EXPECT_EQ(client.peer.closed, second == 10);
        client.send("[");
        rig.run(1s);
    }
    EXPECT_EQ(reason(client.peer.take_json().at(0)["error"]), "incomplete");
}

TEST(JsonLimits, RequestsWaitWhileTheClientDoesNotRead) {
    Rig rig(one_bus(Texts(32, zhongsheng)));
    JsonClient client(rig);
    client.peer.reading = false;
    for (int count = 0; count < 100; ++count) {
        client.send(R"({"id": 1, "method": "display.list"})");
    }
    rig.run(1s);
    EXPECT_LT(client.peer.output.size(), 100'000U);
    EXPECT_FALSE(client.session.wants_input());
    client.peer.reading = true;
    client.session.drained();
    rig.run(1s);
    EXPECT_THAT(client.peer.take_json(), SizeIs(100));
}

TEST(JsonLimits, ASubscriberThatDoesNotReadIsDropped) {
    Rig rig(one_bus({zhongsheng}));
    JsonClient client(rig);
    client.send(R"({"method": "events.subscribe"})");
    client.peer.reading = false;
    client.peer.output.resize(api::Outbox::max_event_backlog + 1);
    rig.show("d1", 1);
    EXPECT_TRUE(client.peer.closed);
}

TEST(JsonRpc, ErrorsUseTheStandardCodesAndNameTheCause) {
    Rig rig(one_bus({zhongsheng}));
    const auto expect = [&](const char* method, const char* params, int code, const char* cause) {
        const auto error = rig.call(method, params);
        EXPECT_EQ(error["code"], code) << params;
        EXPECT_THAT(error["message"].text(), HasSubstr(cause));
    };
    expect("display.shwo", "{}", -32601, "\"display.show\"");
    expect("display.show", R"({"display": "d9", "content": {"number": 1}})", -32602,
           "unknown display \"d9\"");
    expect("display.show", R"({"display": "d1", "content": {"number": 1}, "priorty": 1})", -32602,
           "\"priority\"");
    expect("display.show", R"({"display": "d1", "content": {"numbr": 1}})", -32602, "\"number\"");
    expect("display.show", R"({"display": "d1", "content": {"number": 1, "blnk": true}})", -32602,
           "did you mean");
    expect("display.show", R"({"display": "d1", "content": {"number": 1, "text": "A"}})", -32602,
           "only one");
    expect("display.show", R"({"display": "d1", "content": 42})", -32602, "{\"number\": 42}");
    expect("display.show", R"({"display": "d1", "content": {"number": 1}, "priority": 101})",
           -32602, "1 to 100");
    expect("display.show", R"({"display": "d1", "display": "d1", "content": {"number": 1}})",
           -32602, "duplicate");
    expect("display.set", R"({"display": "d1"})", -32602, "brightness");
    expect("display.get", R"(["d1"])", -32602, "keys");
    expect("display.command", R"({"display": "d1", "command": "set_adress"})", -32602,
           "\"set_address\"");
    EXPECT_THAT(
        json_outcomes(
            R"([] 42 {"id": 1} {"id": {}, "method": "bus.list"} {"jsonrpc": "1.0", "method": "bus.list"})"),
        AllOf(SizeIs(5), Each("bad_request")));
}

TEST(JsonRpc, ACountMayBeTextOrAWholeFloat) {
    Rig rig(one_bus({zhongsheng}));
    for (const char* count : {"42", "42.0", R"("42")", R"(" 042")", "4.2e1"}) {
        rig.show("d1", 1);
        rig.show_and_wait("d1", fmt::format(R"({{"number": {}}})", count));
        EXPECT_EQ(rig.shown("d1"), "42") << count;
    }
}

TEST(JsonRpc, ABatchRunsInOrderAndLeavesOutNotifications) {
    Rig rig(one_bus({zhongsheng}));
    JsonClient client(rig);
    client.send(
        R"([{"method": "display.show", "params": {"display": "d1", "content": {"number": 1}}},
                    {"id": "a", "method": "display.command", "params": {"display": "d1", "command": "read_settings"}},
                    {"id": "b", "method": "display.get", "params": {"display": "d1"}}, {"id": "c", "method": "nothing"}]
                   [{"method": "bus.list"}])");
    rig.run(1s);
    const auto replies = client.peer.take_json();
    ASSERT_THAT(replies, SizeIs(1));
    const auto& batch = replies[0].items();
    ASSERT_THAT(batch, SizeIs(3));
    EXPECT_EQ(batch[0]["id"], "a");
    EXPECT_EQ(batch[1]["result"]["delivery"], "confirmed");
    EXPECT_EQ(batch[2]["error"]["code"], -32601);
}

TEST(JsonRpc, AClientThatHalfClosesStillGetsItsReply) {
    Rig rig(one_bus({zhongsheng}));
    JsonClient client(rig);
    client.send(
        R"({"id": 1, "method": "display.show", "params": {"display": "d1", "content": {"number": 1}, "wait": true}})");
    client.session.end_of_input();
    EXPECT_FALSE(client.peer.closed);
    rig.run(1s);
    EXPECT_THAT(client.peer.output, HasSubstr("confirmed"));
    EXPECT_TRUE(client.peer.closed);
}

TEST(JsonApi, AnIdOfAnySizeComesBackAsItWasSent) {
    Rig rig(one_bus({zhongsheng}));
    for (const std::string id : {"18446744073709551615", "-123456789012345678901234567890"}) {
        JsonClient client(rig);
        client.send(R"({"method": "zone.list", "id": )" + id + "}");
        rig.run(1ms);
        EXPECT_THAT(client.peer.output, HasSubstr(R"("id":)" + id + ","));
        EXPECT_EQ(rig.show("d1", R"({"number": )" + id + "}"), "does_not_fit");
    }
}

}  // namespace signbus::test
