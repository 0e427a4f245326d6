#include "unit/testing.hpp"

namespace signbus::test {
namespace {

/// The causes that the doctor finds with these faults: the bus's first, and then each display's.
Texts causes_with(const Texts& faults, const Texts& displays = {zhongsheng, miaoxin}) {
    Rig rig(one_bus(displays), 0s);
    for (const auto& fault : faults) {
        rig.sim(fault);
    }
    rig.run(20s);
    rig.take_sent();
    Texts causes;
    const auto result = rig.call("bus.diagnose", R"({"bus": "ramp"})");
    for (const auto& finding : result["findings"].items()) {
        causes.push_back(finding["cause"].text());
    }
    EXPECT_THAT(rig.take_sent(), Each(testing::MatchesRegex(".. 03 .*")));
    return causes;
}

}  // namespace

TEST(Doctor, NamesEachFault) {
    EXPECT_THAT(causes_with({}, {zhongsheng, miaoxin_ascii, guidance, matrix}),
                ElementsAre("ok", "ok", "ok", "unverifiable"));
    EXPECT_THAT(causes_with({"unplug ramp"}), ElementsAre("port_missing"));
    EXPECT_THAT(causes_with({"baud d1 19200"}), ElementsAre("wrong_baud", "ok"));
    EXPECT_THAT(causes_with({"address d2 200"}), ElementsAre("ok", "wrong_address"));
    EXPECT_THAT(causes_with({"address d1 2", "address d2 1"}),
                ElementsAre("wrong_driver", "wrong_driver"));
    EXPECT_THAT(causes_with({"echo ramp on"}), ElementsAre("echo", "ok", "ok"));
    EXPECT_THAT(causes_with({"noise ramp on"}), ElementsAre("noise", "noise"));
    EXPECT_THAT(causes_with({"corrupt ramp 0.3"}), ElementsAre("noise", "noise"));
    EXPECT_THAT(causes_with({"twin d1"}), ElementsAre("duplicate_address", "ok"));
    EXPECT_THAT(causes_with({"power d1 off"}), ElementsAre("silent", "ok"));
    EXPECT_THAT(causes_with({"delay d1 700ms"}, {zhongsheng}), ElementsAre("slow"));
    EXPECT_THAT(causes_with({"delay d1 300ms"}, Texts(3, zhongsheng)),
                ElementsAre("slow", "ok", "ok"));
    EXPECT_THAT(
        causes_with({"address d1 11", "address d2 1", "twin d1"}, {zhongsheng, zhongsheng}).at(0),
        "ok");
    EXPECT_THAT(causes_with({"jam ramp on"}), ElementsAre("jammed"));
    EXPECT_THAT(causes_with({"fault d1 text 1"}, {guidance}), ElementsAre("device"));
    EXPECT_EQ(causes_with({}, Texts(8, zhongsheng + ", poll: 100ms")).at(0), "line_busy");
}

TEST(Scan, FindsAndNamesDevicesByReadsAloneAndPrintsConfigThatWorks) {
    Rig rig(one_bus({zhongsheng, miaoxin, guidance, dwin, any_modbus, miaoxin, zhongsheng}));
    rig.sim("address d2 250");
    rig.sim("baud d6 38400");
    rig.sim("twin d7");
    rig.reload("buses: [{name: ramp, port: /dev/none, gap: 5ms}]");
    rig.take_sent();
    const auto result = rig.call("bus.scan", R"({"bus": "ramp"})");
    EXPECT_THAT(rig.take_sent(),
                Each(testing::MatchesRegex(
                    ".. 03 .*|00 .. AA 00|(A5 )+.* A2 00 01 00 00 .*|.. 64 FF FF D5 00 .. ..")));
    Texts found;
    for (const auto& one : result["devices"].items()) {
        found.push_back(fmt::format("{} {} {}", one["driver"].text(), one["address"].integer(),
                                    one["baud"].integer()));
    }
    EXPECT_THAT(found,
                ElementsAre("zhongsheng 1 9600", "guidance 3 9600", "modbus 5 9600", " 7 9600",
                            "miaoxin 250 9600", "dwin 4 9600", "miaoxin 6 38400"));
    EXPECT_THAT(result["config"].text(), AllOf(HasSubstr("38400"), HasSubstr("two devices")));
    const auto pasted =
        "buses: [{name: ramp, port: /dev/none, gap: 5ms}]\n" + result["config"].text();
    EXPECT_THAT(parse_config(pasted).site.displays, SizeIs(6));
}

TEST(Scan, GivesAConfiguredDisplayTheTimeThatItsBusDoes) {
    Rig rig(one_bus({zhongsheng}));
    rig.sim("delay d1 70ms");
    EXPECT_THAT(
        rig.call("bus.scan", R"({"bus": "ramp", "to": 3, "bauds": [9600]})")["devices"].items(),
        SizeIs(1));
}

TEST(Scan, DoesNotStopTheSigns) {
    Rig rig(one_bus({zhongsheng, miaoxin_ascii}));
    JsonClient client(rig);
    client.send(R"({"id": 1, "method": "bus.scan", "params": {"bus": "ramp", "progress": true}})");
    for (int count = 1; count <= 40; ++count) {
        rig.run(900ms);
        const auto name = fmt::format("d{}", 1 + (count % 2));
        rig.show(name, count);
        EXPECT_LT(rig.time_until_shown(name, std::to_string(count)), 400ms);
    }
    EXPECT_EQ(reason(rig.call("bus.scan", R"({"bus": "ramp"})")), "queue_full");
    rig.run(1min);
    const auto messages = client.peer.take_json();
    EXPECT_EQ(messages.front()["params"]["found"]["display"], "d1");
    EXPECT_EQ(messages.back()["result"]["config"], "");
    EXPECT_EQ(rig.get("d1")["counters"]["timeouts"], 0);
    EXPECT_EQ(rig.breaches(), 0);
}

TEST(Scan, EndsWithItsClientOrItsBus) {
    Rig rig(one_bus({}));
    const char* request = R"({"id": 1, "method": "bus.scan", "params": {"bus": "ramp"}})";
    JsonClient(rig).send(request);
    rig.run(1s);
    EXPECT_THAT(rig.sent, IsEmpty());
    JsonClient client(rig);
    client.send(request);
    rig.run(1s);
    rig.reload(one_bus({}, "retries: 1"));
    rig.run(1s);
    EXPECT_EQ(reason(client.peer.take_json().at(0)["error"]), "interrupted");
}

TEST(Identify, ShowsAddressesAndThenPutsContentBack) {
    Rig rig(one_bus({zhongsheng, miaoxin, any_modbus}));
    rig.show("d1", R"({"text": "FIRE"})", R"("priority": 100)");
    EXPECT_FALSE(rig.call("display.identify", R"({"seconds": 5})")["displays"]
                     .items()
                     .at(2)["problem"]
                     .is_null());
    rig.run(1s);
    EXPECT_EQ(rig.shown("d1") + rig.shown("d2"), "12");
    rig.show("d2", 42);
    rig.run(5s);
    EXPECT_EQ(rig.shown("d1") + rig.shown("d2"), "FIRE42");
}

TEST(Trace, GivesDecodedFramesWithTheirGaps) {
    Rig rig(one_bus({zhongsheng, miaoxin_ascii}));
    JsonClient client(rig);
    client.send(R"({"method": "bus.trace"})");
    rig.show("d1", 42);
    rig.show("d2", 7);
    rig.run(100ms);
    rig.sim("power d1 off");
    rig.modbus(1, "03 1000 0002");
    Texts lines;
    const auto frames = client.peer.take_json();
    for (const auto& frame : frames) {
        lines.push_back(frame["params"]["direction"].text() + " " +
                        frame["params"]["meaning"].text());
    }
    lines.resize(5);
    EXPECT_THAT(lines,
                ElementsAre("tx to 1: write 6 = 0 42", "rx from 1: written",
                            "tx to 2 \"$002,   7#\"", "tx to 1: read 2 from 0x1000", "rx timeout"));
    EXPECT_EQ(frames[1]["params"]["gap_ms"], 3.646);
    EXPECT_EQ(frames[2]["params"]["gap_ms"], 3.646);
}

TEST(Scan, ARateThatThePortRefusesCostsTheSignsNothing) {
    Rig rig(one_bus({zhongsheng}));
    rig.highest_baud = 19200;
    const auto result =
        rig.call("bus.scan", R"({"bus": "ramp", "to": 2, "bauds": [115200, 9600]})");
    EXPECT_EQ(result["devices"].items().size(), 1);
    EXPECT_EQ(rig.show_and_wait("d1", R"({"number": 1})"), "confirmed");
}

}  // namespace signbus::test
