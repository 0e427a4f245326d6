#include <random>

#include "signbus/points/plan.hpp"
#include "support/polling.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

/// The different frames of one second.
std::set<std::string> reads_of_a_cycle(Rig& rig) {
    rig.take_sent();
    rig.run(1s);
    const auto frames = rig.take_sent();
    return {frames.begin(), frames.end()};
}

std::string registers_at(const std::vector<int>& numbers, std::string_view keys = "") {
    std::string points;
    for (const int number : numbers) {
        points += fmt::format("{{name: r{0}, register: {0}, {1}}}, ", number, keys);
    }
    return points;
}

Value gate_status(Rig& rig) { return rig.call("device.get", R"({"device": "gate"})"); }

}  // namespace

TEST(Point, EachTypeAndOrderIsDecoded) {
    // 123456 is 0x0001E240, and 12.34 as a float is 0x414570A4.
    for (const auto& [keys, words, value] :
         std::vector<std::tuple<const char*, const char*, Value>>{
             {"", "FFFE 0000", 65534},
             {"type: i16", "FFFE 0000", -2},
             {"byte_order: low-first", "3412 0000", 0x1234},
             {"type: u32", "FFFF FFFE", std::int64_t{4'294'967'294}},
             {"type: i32", "FFFF FFFE", -2},
             {"type: u32, word_order: low-first", "E240 0001", 123456},
             {"type: u32, byte_order: low-first", "0100 40E2", 123456},
             {"type: u32, word_order: low-first, byte_order: low-first", "40E2 0100", 123456},
             {"type: float", "4145 70A4", 12.34},
             {"type: float", "7FC0 0000", Value()},
             {"scale: 0.1", "00EA 0000", 23.4},
             {"scale: 0.1, offset: -40", "0191 0000", 0.1},
             {"bit: 9", "0200 0000", 1},
             {"bit: 14, count: 4", "4000 0002", List{1, 0, 0, 1}},
             {"count: 2", "0007 0008", List{7, 8}}}) {
        Rig rig(with_gate(fmt::format("{{name: p, register: 5, {}}}", keys)));
        rig.modbus(9, fmt::format("10 0005 0002 04 {}", words));
        rig.run(100ms);
        EXPECT_EQ(gate_point(rig, "p")["value"], value) << keys;
        EXPECT_EQ(gate_point(rig, "p")["problem"].is_null(), !value.is_null()) << keys;
    }
}

TEST(Point, ThePublishedFramesOfTwoModulesAreItsReads) {
    // Waveshare's Modbus RTU IO 8CH, and Seeed's ultrasonic ranger.
    Rig rig(
        one_bus({}, "", R"(devices: [{name: gate, bus: ramp, driver: modbus, address: 1, points: [
        {name: bays, table: discrete, register: 0, count: 8}, {name: mm, register: 0x100}]}])"),
        0s);
    const std::map<std::string, std::string> replies{
        {"01 02 00 00 00 08 79 CC", rtu("01 02 01 41")},
        {"01 03 01 00 00 01 85 F6", "01 03 02 02 F2 38 A1"}};
    rig.script = [&](const std::string& frame) {
        // The modules refuse any other frame, such as a line check.
        const auto known = replies.find(frame);
        rig.inject(known != replies.end()
                       ? known->second
                       : rtu(fmt::format("01 {:02X} 02", from_hex(frame)[1] | 0x80)),
                   15ms);
    };
    rig.run(1s);
    EXPECT_EQ(gate_point(rig, "bays")["value"], Value(List{1, 0, 0, 0, 0, 0, 1, 0}));
    EXPECT_EQ(gate_point(rig, "mm")["value"], 754);
}

TEST(Point, OneThatCannotBeReadHasNoValueAndSaysWhy) {
    Rig rig(with_gate(registers_at({1})), 0s);
    EXPECT_EQ(gate_point(rig, "r1"),
              parse_json(R"({"value": null, "age": null, "problem": "it has not been read yet",
                             "problem_code": "not_read_yet"})"));
    for (const auto& [fault, cure, words] :
         {std::tuple{"silence gate on", "silence gate off", "no reply"},
          {"unplug ramp", "plug ramp", "unplugged"},
          {"refuse gate 3", "refuse gate 0", "exception 01"},
          {"busy gate 1000", "busy gate 0", "the device is busy"},
          {"quirk gate wide-registers on", "quirk gate wide-registers off", "does not fit"}}) {
        rig.sim("set gate r1 7");
        rig.run(6s);
        EXPECT_EQ(gate_point(rig, "r1")["value"], 7);
        EXPECT_LE(gate_point(rig, "r1")["age"].number(), 1.0);
        rig.sim(fault);
        rig.run(7s);
        EXPECT_EQ(gate_point(rig, "r1")["value"], Value()) << fault;
        EXPECT_THAT(gate_point(rig, "r1")["problem"].text(), HasSubstr(words));
        EXPECT_THAT(gate_status(rig)["problem"].text(), HasSubstr(words));
        rig.sim(cure);
    }
}

TEST(Plan, MergesWhereOneReadCostsLessThanTwo) {
    // A second read costs 13 bytes and two silences of 3.5, which is 10 registers.
    Rig rig(with_gate(registers_at({0, 10, 22}) + registers_at({23}, "table: input")));
    EXPECT_THAT(reads_of_a_cycle(rig), ElementsAre(rtu("09 03 0000 000B"), rtu("09 03 0016 0001"),
                                                   rtu("09 04 0017 0001")));
    rig.sim("delay gate 100ms");
    rig.run(10s);
    EXPECT_THAT(reads_of_a_cycle(rig), ElementsAre(rtu("09 03 0000 0017"), rtu("09 04 0017 0001")));
}

TEST(Plan, NeverCutsA32BitValueAndKeepsEachPeriod) {
    Rig rig(
        with_gate("{name: all, register: 0, type: u32, count: 63}, {name: quick, register: 500, "
                  "every: 200ms},"
                  "{name: slow, register: 501, count: 100, every: 1h}"));
    rig.run(10s);
    std::map<std::string, int> times;
    for (const auto& frame : rig.take_sent()) {
        ++times[frame];
        const auto bytes = from_hex(frame);
        EXPECT_TRUE(word_at(bytes, 2) == 500 || (word_at(bytes, 2) % 2 == 0 && bytes[5] % 2 == 0));
    }
    EXPECT_THAT(times, SizeIs(3));
    EXPECT_GE(times[rtu("09 03 01F4 0001")], 40);
}

TEST(Plan, IsAsCheapAsTheBestOfAllWaysToCut) {
    std::minstd_rand random(1);
    const points::Costs costs{20ms, 1ms};
    for (int round = 0; round < 200; ++round) {
        std::vector<points::Point> all(9);
        for (auto& point : all) {
            point = {.first = static_cast<int>(random() % 200),
                     .type = static_cast<points::Type>(random() % 5),
                     .every = 1s * (1 + (random() % 3))};
        }
        const auto spans = points::spans_of(all);
        double best = 1e9;
        for (unsigned cuts = 0; cuts < 256; ++cuts) {
            double load = 0;
            for (unsigned from = 0, to = 1; to <= 9; ++to) {
                if (to == 9 || ((cuts >> (to - 1)) & 1U) != 0) {
                    int end = 0;
                    Duration every = 1h;
                    for (const auto& span : std::span(spans).subspan(from, to - from)) {
                        end = std::max(end, span.range.end());
                        every = std::min(every, span.every);
                    }
                    const int size = end - spans[std::exchange(from, to)].range.first;
                    load += size > 125 ? 1e9 : (0.02 + (size * 0.002)) / to_seconds(every);
                }
            }
            best = std::min(best, load);
        }
        double planned = 0;
        for (const auto& read : plan_reads(spans, costs, std::vector<bool>(9))) {
            planned += read.load(costs);
        }
        ASSERT_NEAR(planned, best, 1e-9);
    }
}

TEST(Plan, SplitsOnlyWhereTheDeviceRefusesAndRemembers) {
    Rig rig(with_gate(registers_at({0, 2, 4, 6, 8, 10, 12, 14, 16})), 0s);
    rig.sim("hole gate holding 3");
    rig.sim("hole gate holding 10");
    rig.run(3s);
    EXPECT_THAT(reads_of_a_cycle(rig), ElementsAre(rtu("09 03 0000 0003"), rtu("09 03 0004 0005"),
                                                   rtu("09 03 000A 0001"), rtu("09 03 000C 0005")));
    EXPECT_EQ(gate_point(rig, "r8")["value"], 0);
    EXPECT_THAT(gate_point(rig, "r10")["problem"].text(), HasSubstr("exception 02"));
    EXPECT_EQ(rig.call("bus.diagnose", R"({"bus": "ramp"})")["findings"].items().at(0)["cause"],
              "device");
    rig.sim("silence gate on");
    rig.run(30s);
    rig.sim("silence gate off");
    rig.run(6s);
    EXPECT_THAT(reads_of_a_cycle(rig), SizeIs(4));
}

TEST(Plan, CopesWithDevicesThatIgnoreHolesOrTakeOnlyShortReads) {
    for (const char* fault :
         {"quirk gate refuses-holes", "quirk gate ignores-holes", "max-read gate 4"}) {
        Rig rig(with_gate(registers_at({0, 1, 3, 6, 7}) + "{name: list, register: 9, count: 9}"),
                0s);
        rig.sim(fault);
        rig.run(2min);
        const auto refusals = rig.sim("state gate")["refusals"];
        rig.run(10s);
        EXPECT_EQ(rig.sim("state gate")["refusals"], refusals) << fault;
        EXPECT_EQ(gate_status(rig)["problem"], Value()) << fault;
        EXPECT_THAT(gate_point(rig, "list")["value"].items(), SizeIs(9)) << fault;
    }
}

TEST(Plan, ContentGoesFirstAndAFullLineSaysSo) {
    const auto yaml =
        with_gate(registers_at({0, 100, 200, 300}, "every: 50ms"), "", "", {zhongsheng});
    EXPECT_THAT(config::parse(yaml).diagnostics.at(0).message,
                HasSubstr("need at least 183% of the line"));
    Rig rig(yaml);
    for (int count = 1; count <= 20; ++count) {
        rig.show("d1", count);
        EXPECT_LT(rig.time_until_shown("d1", std::to_string(count)), one_write * 2);
        rig.run(130ms);
    }
    EXPECT_GT(gate_status(rig)["missed_periods"].integer(), 100);
    EXPECT_EQ(gate_status(rig)["problem"], Value());
    rig.sim("power-cycle d1");
    EXPECT_LT(rig.time_until_shown("d1", "20"), 7s);
}

TEST(Plan, OnAFullLineEachReadKeepsItsTurn) {
    Rig rig(with_gate(registers_at({0, 100, 200, 300, 400}, "every: 57ms")));
    rig.run(5s);
    const auto frames = rig.take_sent();
    ASSERT_GT(frames.size(), 200);
    for (std::size_t at = 5; at < frames.size(); ++at) {
        ASSERT_EQ(frames[at], frames[at - 5]) << at;
    }
}

TEST(Plan, FrequentPollsDoNotKeepAPauseFromEnding) {
    Rig rig(with_gate(registers_at({0}, "every: 500ms"), "", "", {zhongsheng, miaoxin}), 0s);
    rig.sim("silence d1 on");
    rig.sim("silence d2 on");
    rig.show("d2", 7);
    rig.run(2s);
    rig.sim("silence d2 off");
    EXPECT_LT(rig.time_until_shown("d2", "7"), 5s);
}

TEST(Plan, DeadModulesTakeLittleOfTheLine) {
    std::string devices = "devices:\n";
    for (int address = 1; address <= 9; ++address) {
        devices += fmt::format(
            "  - {{name: m{0}, bus: ramp, driver: modbus, address: {0}, points: [{1}]}}\n", address,
            registers_at({0, 100}, "every: 10ms"));
    }
    Rig rig(one_bus({}, "", devices), 0s);
    for (int address = 2; address <= 9; ++address) {
        rig.sim(fmt::format("power m{} off", address));
    }
    rig.run(1min);
    const auto before = rig.world.device("m1").frames;
    rig.run(1min);
    EXPECT_GT((rig.world.device("m1").frames - before) * 22'917us, 56s);
}

TEST(Memory, AnswersReadsOfWhatWasPolledLatelyAndNothingElse) {
    Rig rig(with_gate(registers_at({0, 4}, "every: 10s") +
                          "{name: c, table: coil, register: 3, count: 10, every: 10s}",
                      "max_age: 3s"),
            0s);
    rig.sim("set gate r4 7");
    rig.sim("set gate c 0 1 1 0 0 0 0 0 0 1");
    rig.run(1s);
    rig.take_sent();
    EXPECT_EQ(rig.modbus(9, "03 0003 0002"), raw("03 04 0000 0007"));
    EXPECT_EQ(rig.modbus(9, "01 0004 0009"), raw("01 02 03 01"));
    EXPECT_THAT(rig.sent, IsEmpty());
    for (const char* request : {"03 0004 0002", "04 0000 0001", "03 0000 0000"}) {
        rig.modbus(9, request);
    }
    rig.run(2500ms);
    rig.modbus(9, "03 0004 0001");
    EXPECT_THAT(rig.sent, SizeIs(4));
}

TEST(Memory, AWriteIsNeverFollowedByTheOldValue) {
    Rig rig(with_gate(registers_at({0}, "every: 1h, slot: 0"), "max_age: 1h",
                      "modbus_tcp: {default_bus: ramp, forward_broadcasts: true}"));
    ModbusClient client(rig);
    client.request(1, 9, "06 0000 0005");
    client.request(2, 9, "03 0000 0001");
    rig.run(1s);
    EXPECT_THAT(client.peer.take_hex(), testing::EndsWith("09 03 02 00 05"));
    rig.modbus(0, "06 0000 0006");
    EXPECT_EQ(gate_point(rig, "r0")["value"], Value());
    EXPECT_EQ(rig.modbus(9, "03 0000 0001"), "03 02 00 06");
    rig.sim("mute gate on");
    rig.modbus(9, "06 0000 0007");
    rig.sim("mute gate off");
    EXPECT_EQ(rig.modbus(9, "03 0000 0001"), "03 02 00 07");
}

TEST(Points, AppearInEventsRegistersTagsAndTemplates) {
    Rig rig(with_gate("{name: temp, register: 0, type: i16, scale: 0.1, slot: 2}", "slot: 1", "",
                      {zhongsheng + R"(, template: "{gate.temp}")"}));
    JsonClient client(rig);
    client.send(R"({"method": "events.subscribe", "params": {"devices": ["gate"]}})");
    rig.sim("set gate temp -25");
    EXPECT_LT(rig.time_until_shown("d1", "-2.5"), 1200ms);
    const auto event = client.peer.take_json().at(0)["params"];
    EXPECT_EQ(event["point"], "temp");
    EXPECT_EQ(event["value"], -2.5);
    const auto registers = [&] {
        return rig.modbus(255, "03 2329 0001") + rig.modbus(255, "03 EA64 0002") +
               rig.modbus(255, "03 F234 0002") + rig.modbus(255, "03 FA02 0001");
    };
    EXPECT_EQ(raw(registers()), raw("0302 0001 0304 FFFF FFFD 0304 C020 0000 0302 0001"));
    EXPECT_THAT(to_json(rig.call("system.tags")),
                HasSubstr(R"("point.gate.temp.float","address":62004)"));
    rig.stop();
    EXPECT_EQ(rig.shown("d1"), "--");
    rig.sim("power gate off");
    rig.start();
    rig.run(5s);
    EXPECT_EQ(raw(registers()), raw("0302 0000 0304 8000 0000 0304 7FC0 0000 0302 0000"));
}

TEST(Points, AReloadKeepsAnUnchangedDeviceAndReplacesAChangedOne) {
    Rig rig(with_gate(registers_at({0}, "every: 1h")));
    rig.reload(with_gate(registers_at({0}, "every: 1h"), "", "zones: [{name: z, capacity: 9}]"));
    rig.run(1s);
    EXPECT_THAT(rig.take_sent(), IsEmpty());
    rig.reload(with_gate(registers_at({1}, "every: 1h")));
    rig.run(1s);
    EXPECT_THAT(rig.take_sent(), ElementsAre(rtu("09 03 0001 0001")));
    rig.reload(one_bus({}));
    EXPECT_EQ(reason(gate_status(rig)), "unknown_device");
}

TEST(Points, MistakesInTheConfigAreNamed) {
    const auto zone = [](std::string_view source) {
        return fmt::format("zones: [{{name: z, capacity: 8, source: {{{}}}}}]", source);
    };
    const std::string one = "{name: p, register: 0}";
    for (const auto& [yaml, words] : std::vector<std::pair<std::string, const char*>>{
             {with_gate("{name: p, register: 65535, type: u32}"), "past the last register"},
             {with_gate("{name: p, table: coil, register: 0, scale: 2}"), "no meaning"},
             {with_gate(fmt::format("{0},{0}", one)), "already used"},
             {with_gate(one, "", zone("free: gate.q")), R"(did you mean "gate.p")"},
             {with_gate(one, "", zone("free: gate.p, bays: gate.p")), "needs one of"},
             {with_gate(one, "", zone("entries: []")), "names no point"},
             {with_gate(one, "", zone("entries: gate.p, exits: gate.p")),
              "a counter of this zone already"},
             {with_gate("{name: p, register: 0, bit: 1}", "", zone("entries: gate.p")),
              "whole number"},
             {with_gate(one, "", "", Texts(9, any_modbus)), "already used by \"gate\""}}) {
        const auto loaded = config::parse(yaml);
        ASSERT_FALSE(loaded.config) << yaml;
        EXPECT_THAT(loaded.diagnostics.at(0).message, HasSubstr(words));
    }
}

}  // namespace signbus::test
