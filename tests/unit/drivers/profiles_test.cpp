#include <filesystem>
#include <fstream>
#include <random>

#include <unistd.h>

#include "signbus/profiles/catalogue.hpp"
#include "support/own_profile.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

const std::string fixture_profiles = "profiles: '" SOURCE_DIR "/tests/fixtures/profiles'";

/// The last frame for the content, by the running gateway; the simulator must read it back too.
std::string frame_by(const std::string& profile, std::string_view content, std::string_view shown) {
    const OwnProfile own(profile);
    Rig rig(own.site(unpolled));
    EXPECT_THAT(rig.show_and_wait("d1", content), testing::AnyOf("sent", "confirmed")) << content;
    rig.run(100ms);
    EXPECT_EQ(rig.shown("d1"), shown) << profile;
    const auto frames = rig.take_sent();
    return frames.empty() ? "" : frames.back();
}

std::string first_mistake(const std::string& profile) {
    const auto loaded = profiles::parse("own", profile);
    return loaded.family ? "none" : describe("own.yaml", loaded.diagnostics.at(0));
}

}  // namespace

TEST(Profiles, EachShippedOneHoldsAndSaysWhatItRestsOn) {
    Names names;
    for (const auto& [name, text] : profiles::shipped()) {
        const auto loaded = profiles::parse(name, text);
        ASSERT_THAT(loaded.diagnostics, IsEmpty())
            << describe(std::string(name), loaded.diagnostics.at(0));
        EXPECT_THAT(profiles::profile_of(*loaded.family)->source, Not(IsEmpty()));
        names.push_back(name);
    }
    EXPECT_THAT(names, ElementsAre("adam-4150", "alpha", "fangkong", "smi2-m", "waveshare-io",
                                   "wb-mcm8", "yaohua"));
}

TEST(Profiles, GiveTheSameNumbersAsTheZhongshengAndMiaoxinDrivers) {
    for (const std::string family : {"zhongsheng", "miaoxin"}) {
        Rig by_driver(one_bus({fmt::format("driver: {}, digits: 6{}", family, unpolled)}));
        Rig by_profile(
            one_bus({fmt::format("driver: {}-numbers{}", family, unpolled)}, "", fixture_profiles));
        std::mt19937 dice(1);
        for (int trial = 0; trial < 200; ++trial) {
            const auto magnitude = dice() % std::array{100, 70'000, 1'200'000}.at(trial % 3);
            const content::Content number{
                content::Number{static_cast<int>(magnitude) * (dice() % 3 == 0 ? -1 : 1),
                                static_cast<int>(dice() % 4)}};
            const auto content = to_json(content::to_value(number));
            ASSERT_EQ(by_profile.show_and_wait("d1", content),
                      by_driver.show_and_wait("d1", content))
                << content;
            for (const auto& frame : by_profile.take_sent()) {
                ASSERT_THAT(by_driver.take_sent(), Contains(frame)) << content;
            }
            ASSERT_EQ(by_profile.shown("d1"), by_driver.shown("d1"));
        }
    }
}

TEST(Profiles, WriteNumbersInAnyTypeAndOrder) {
    const auto with = [](std::string_view keys, std::string_view number = "-123456") {
        return frame_by(
            fmt::format("digits: 8\nnumber: [{{register: 5, values: [{{field: number, {}}}]}}]",
                        keys),
            fmt::format(R"({{"number": {}}})", number), number);
    };
    EXPECT_EQ(with("type: i16", "-2"), rtu("01 06 0005 FFFE"));
    EXPECT_EQ(with("type: u16, byte_order: low-first", "1111"), rtu("01 06 0005 5704"));
    EXPECT_EQ(with("type: i32"), rtu("01 10 0005 0002 04 FFFE 1DC0"));
    EXPECT_EQ(with("type: i32, word_order: low-first"), rtu("01 10 0005 0002 04 1DC0 FFFE"));
    EXPECT_EQ(with("type: i32, byte_order: low-first"), rtu("01 10 0005 0002 04 FEFF C01D"));
    EXPECT_EQ(with("type: float, word_order: low-first, byte_order: low-first", "123.4"),
              rtu("01 10 0005 0002 04 CDCC F642"));
    EXPECT_EQ(with("type: bcd, width: 4", "907"), rtu("01 06 0005 0907"));
    EXPECT_EQ(frame_by("digits: 4\ndecimals: 1\nfunction: 16\nnumber: [{register: 5, values: "
                       "[{field: number}]}]",
                       R"({"number": 7})", "7.0"),
              rtu("01 10 0005 0001 02 0046"));
}

TEST(Profiles, ExpressThePublishedFrames) {
    // Yaohua A12, and reversed.
    EXPECT_EQ(frame_by(R"(protocol: frames
digits: 6
number: [{send: [{ascii: WG}, {field: number, type: text, width: 7, pad: "0"}, {ascii: kg}, {field: checksum, kind: xor, type: hex, width: 2}, "0D 0A"]}])",
                       R"({"number": 4.139})", "4.139"),
              ascii("WG004.139kg3D\r\n"));
    EXPECT_EQ(frame_by(R"(protocol: frames
digits: 6
number: [{send: [{ascii: "="}, {field: magnitude, type: text, width: 7, pad: "0", reversed: true}, {field: sign, type: text, map: {plus: "0", minus: "-"}}]}])",
                       R"({"number": -1, "decimals": 2})", "-1.00"),
              ascii("=00.1000-"));
    // Armfly.
    EXPECT_EQ(frame_by(R"(protocol: frames
digits: 3
text: [{send: [{ascii: $}, {field: address, type: decimal, width: 3}, {ascii: ","}, {field: text}, {ascii: "#"}]}])",
                       R"({"number": 42})", "42"),
              ascii("$001, 42#"));
    // The "%disp" card.
    EXPECT_EQ(
        frame_by(R"(protocol: frames
columns: 8
encoding: gb2312
text:
  - send: ["55 AA 00 00", {field: address}, "01 00 D9 00 00 00 00 00 00", {field: length, type: u32, byte_order: low-first, from: a, to: b},
           {field: length, type: u16, byte_order: low-first, from: a, to: b}, {mark: a}, {ascii: "%disp0"},
           {field: color, type: text, map: {red: ":", green: ";"}}, {ascii: "1"}, {field: text}, {mark: b}, "00 00 0D 0A"])",
                 R"({"text": "满", "color": "green"})", "满"),
        raw("55AA0000 01 0100D9 000000000000 0A000000 0A00" + ascii("%disp0;1") + "C2FA 00000D0A"));
    // B-TEK's traffic light.
    EXPECT_EQ(frame_by(R"(protocol: frames
columns: 6
text: [{send: [{ascii: ":"}, {field: text, map: {FULL: "R ", OPEN: " G", "": "  "}}]}])",
                       R"({"text": "OPEN"})", "OPEN"),
              "3A 20 47");
    // An Onbon area, for stuffing after the checksum: Z is 5A.
    EXPECT_THAT(frame_by(R"(protocol: frames
columns: 8
stuffing: {A5: A6 02, A6: A6 01, 5A: 5B 02, 5B: 5B 01}
text:
  - send: ["A5 A5 A5 A5 A5 A5 A5 A5", {mark: a}, "01 00 00 80 00 00 00 00 00 00 FE 02 28 00 A3 06 01 00 00 00 01 1F 00 00 00 80 00 00 40 80 10 00",
           "00 00 02 3C 00 00 00 00 02 01 01 00 02 0A", {field: text-length, type: u32, byte_order: low-first}, {field: text},
           {field: checksum, kind: crc16-arc, from: a}, "5A"])",
                         R"({"text": "Z 42"})", "Z 42"),
                testing::EndsWith(raw("04000000 5B02 20 34 32 6559 5A")));
    // An ultrasonic ranger.
    EXPECT_EQ(first_mistake(R"(points: [{name: mm, register: 0x100}]
examples: [{point: mm, request: "01 03 01 00 00 01 85 F6", reply: "01 03 02 02 F2 38 A1", value: 754}])"),
              "none");
}

TEST(Profiles, EachChecksumGivesItsCataloguedCheckValue) {
    for (const auto& [keys, check] :
         std::map<std::string, std::string>{{"xor", "31"},
                                            {"sum", "DD"},
                                            {"sum, type: u16", "01DD"},
                                            {"sum, type: u16, byte_order: low-first", "DD01"},
                                            {"negated-sum", "23"},
                                            {"negated-sum, offset: -1", "22"},
                                            {"crc16-modbus", "374B"},
                                            {"crc16-arc", "3DBB"},
                                            {"crc16-xmodem", "31C3"},
                                            {"crc16-ccitt", "29B1"}}) {
        EXPECT_EQ(frame_by(fmt::format("protocol: frames\ncolumns: 9\ntext: [{{send: [{{field: "
                                       "text}}, {{field: checksum, kind: {}}}]}}]",
                                       keys),
                           R"({"text": "123456789"})", "123456789"),
                  raw(ascii("123456789") + check));
    }
}

TEST(Profiles, RepliesAreGoodOrBad) {
    // The good one is Alpha's published reply.
    const OwnProfile own(R"(protocol: frames
columns: 4
probe: ["05"]
reply: {good: ["00 01", {ascii: "000"}, {mark: a}, "02", {ascii: "E&6"}, "03", {field: checksum, kind: sum, from: a, type: hex, width: 4}, "04"], bad: "15 ??"}
text: [{send: ["02", {field: text}, "03"]}])");
    Rig rig(own.site());
    EXPECT_EQ(rig.get("d1")["health"], "online");
    rig.sim("refuse d1 1");
    EXPECT_EQ(rig.show_and_wait("d1", R"({"number": 1})"), "failed");
    EXPECT_THAT(rig.get("d1")["problem"].text(), HasSubstr("refused a frame, with 15 00"));
    rig.sim("refuse d1 0");
    EXPECT_LT(rig.time_until_shown("d1", "1"), 6s);
    rig.script = [&](const std::string&) {
        rig.inject(std::string(40, '0') + ascii("\001000\002E&6\00300A6\004"), 20ms);
    };
    EXPECT_EQ(rig.show_and_wait("d1", R"({"number": 2})"), "confirmed");
    rig.script = [](const std::string&) {};
    rig.run(20s);
    EXPECT_EQ(rig.get("d1")["health"], "offline");
}

TEST(Profiles, ADisplayHasAllThatOthersHave) {
    Rig rig(one_bus({"driver: smi2-m, zone: z, brightness: 40"}, "",
                    "zones: [{name: z, capacity: 500}]"));
    EXPECT_EQ(rig.shown("d1"), "----");
    rig.take_sent();
    for (int count = 100; count <= 120; ++count) {
        rig.count("z", count);
    }
    EXPECT_LT(rig.time_until_shown("d1", "120"), 200ms);
    EXPECT_LE(rig.take_sent().size(), 3);
    rig.show_and_wait("d1", R"({"number": -1.5, "color": "yellow", "blink": true})");
    rig.sim("power-cycle d1");
    EXPECT_LT(rig.time_until_shown("d1", "-1.5"), 5500ms);
    const auto state = rig.sim("state d1");
    EXPECT_EQ(Value(List{state["color"], state["blink"], state["brightness"]}),
              Value(List{"yellow", true, 40}));
    rig.show("d1", R"({"text": "CLOSED", "effect": "scroll-left"})");
    EXPECT_LT(rig.time_until_shown("d1", "OSED"), 1500ms);
    EXPECT_EQ(rig.show("d1", R"({"number": -1000})"), "does_not_fit");
    EXPECT_EQ(rig.modbus(1, "10 106E 0002 04 4110 0000"), raw("10 106E 0002"));
    EXPECT_EQ(rig.get("d1")["source"], "forwarded");
    rig.call("display.release", R"({"display": "d1", "wait": true})");
    rig.run(1min);
    EXPECT_EQ(rig.shown("d1"), "120");
    rig.kill();
    rig.run(31s);
    EXPECT_EQ(rig.shown("d1"), "");
}

TEST(Profiles, FlashIsNeverRewrittenAndFramesKeepTheirDistance) {
    const OwnProfile own(
        "protocol: frames\ndigits: 4\nmin_interval: 500ms\ntext: [{send: ['02', {field: text}], "
        "flash: true}]");
    Rig rig(own.site());
    for (int count = 1; count <= 100; ++count) {
        rig.show("d1", count);
        rig.run(20ms);
    }
    rig.run(1min);
    rig.restart();
    rig.run(1min);
    rig.stop();
    EXPECT_EQ(rig.shown("d1"), "100");
    EXPECT_EQ(rig.sim("state d1")["flash_writes"], 5);
    rig.restart();
    EXPECT_EQ(rig.show("d1", R"({"number": 1, "blink": true})"), "unsupported");
    EXPECT_EQ(rig.show("d1", R"({"pages": [{"number": 1}, {"number": 2}]})"), "unsupported");

    Rig modbus(one_bus({"driver: zhongsheng-numbers, brightness: 50, idle: {number: 1}"}, "",
                       fixture_profiles));
    modbus.restart();
    modbus.run(1min);
    EXPECT_EQ(modbus.sim("state d1")["brightness"], 4);
    EXPECT_EQ(modbus.sim("state d1")["flash_writes"], 1);
}

TEST(Profiles, ANumberThatInterruptsATextBringsBackNoOlderOne) {
    for (Duration wait = 0ms; wait < 200ms; wait += 10ms) {
        Rig rig(one_bus({"driver: smi2-m"}));
        rig.show_and_wait("d1", R"({"number": 45})");
        rig.show_and_wait("d1", R"({"text": "----"})");
        rig.world.line("ramp").on_frame = [&](ByteView) { EXPECT_NE(rig.shown("d1"), "45"); };
        rig.show("d1", R"({"text": "FULL"})");
        rig.run(wait);
        EXPECT_EQ(rig.show_and_wait("d1", R"({"number": 84})"), "confirmed");
    }
}

TEST(Profiles, ALatchFollowsEachChange) {
    const OwnProfile own(
        "digits: 4\nnumber: [{register: 1, values: [{field: number}]}, {register: 9, values: [1], "
        "latch: true}]");
    Rig rig(own.site(unpolled));
    rig.show_and_wait("d1", R"({"number": 1})");
    rig.show_and_wait("d1", R"({"number": 2})");
    EXPECT_THAT(rig.take_sent(), ElementsAre(rtu("01 06 0001 0001"), rtu("01 06 0009 0001"),
                                             rtu("01 06 0001 0002"), rtu("01 06 0009 0001")));
    EXPECT_EQ(rig.show("d1", R"({"number": 1.5})"), "does_not_fit");
}

TEST(Profiles, OneThatCannotBlankSaysSoAndShowsAPoint) {
    Rig rig(one_bus({R"(driver: yaohua, template: "{scale.kg}")"}, "",
                    "devices: [{name: scale, bus: ramp, driver: modbus, address: 9, points: "
                    "[{name: kg, register: 0, scale: 0.5}]}]"));
    rig.sim("set scale kg 25");
    EXPECT_LT(rig.time_until_shown("d1", "12.5"), 1500ms);
    rig.sim("power scale off");
    rig.run(10s);
    EXPECT_THAT(rig.get("d1")["problem"].text(), HasSubstr("no way to blank"));
    EXPECT_EQ(rig.show("d1", R"({"pages": [{"number": 1}, {"blank": true}]})"), "unsupported");
    const auto diagnostics =
        config::parse(one_bus({"driver: yaohua, zone: z"}, "", "zones: [{name: z, capacity: 9}]"))
            .diagnostics;
    EXPECT_THAT(
        diagnostics,
        AllOf(Contains(testing::Field(&Diagnostic::message, HasSubstr("keep its last count"))),
              Contains(
                  testing::Field(&Diagnostic::message, HasSubstr(R"("FULL"; say what to show)")))));
}

TEST(Profiles, TextStaysText) {
    Rig rig(one_bus({"driver: alpha", "driver: fangkong", "driver: fangkong, trust_length: true",
                     "driver: smi2-m"}));
    for (const char* display : {"d1", "d2", "d3", "d4"}) {
        // In GBK, 乗 ends in a backslash and 乣 in a backquote.
        for (const char* text : {R"(\u0004)", R"(a\u001bb)", R"(\\)", "`", "乗", "乣"}) {
            EXPECT_EQ(rig.show(display, fmt::format(R"({{"text": "{}"}})", text)), "bad_character")
                << display << text;
        }
    }
    // B6 AF ends in the frame's last byte, and AA 55 is its first two.
    EXPECT_EQ(rig.show("d2", R"({"text": "动"})"), "bad_character");
    EXPECT_EQ(rig.show("d2", R"({"text": "蔼U"})"), "bad_character");
    EXPECT_EQ(rig.show_and_wait("d3", R"({"text": "自动"})"), "sent");
    const OwnProfile own(R"(protocol: frames
columns: 8
reserved: [{ascii: "^"}]
text: [{send: [{ascii: "$1"}, {field: text}, {ascii: ";"}, {field: checksum, kind: xor}, {ascii: "#\r"}]}])");
    Rig other(own.site());
    for (const char* text : {"$", "#", ";", "^"}) {
        EXPECT_EQ(other.show("d1", fmt::format(R"({{"text": "1{}"}})", text)), "bad_character")
            << text;
    }
}

TEST(Profiles, AReloadSeesTheFileChangeAndRefusesItsMistakes) {
    const auto at = [](int number) {
        return fmt::format(
            "digits: 4\nnumber: [{{register: {}, values: [{{field: number}}]}}]\nblank: "
            "[{{register: 0, values: [1]}}]",
            number);
    };
    const OwnProfile own(at(1));
    Rig rig(own.site(unpolled));
    rig.show_and_wait("d1", R"({"number": 7})");
    rig.take_sent();
    rig.reload(own.site(unpolled));
    rig.run(1s);
    EXPECT_THAT(rig.take_sent(), IsEmpty());
    own.write(at(2));
    rig.reload(own.site(unpolled));
    rig.run(1s);
    EXPECT_THAT(rig.take_sent(), ElementsAre(rtu("01 06 0002 0007")));

    own.write(at(70'000));
    const auto loaded = config::parse(own.site());
    EXPECT_FALSE(loaded.config);
    EXPECT_THAT(describe("site.yaml", loaded.diagnostics.back()),
                HasSubstr("/own.yaml:2: number: register must be"));
    auto unused = own.site();
    EXPECT_TRUE(
        config::parse(unused.replace(unused.find("driver: own"), 11, "driver: alpha")).config);
}

TEST(Profiles, MistakesNameTheirLineAndTheFix) {
    const std::string frames = "protocol: frames\ndigits: 4\n";
    for (const auto& [profile, words] : std::map<std::string, std::string>{
             {"digits: 4\nnumbr: []", R"(own.yaml:1: a profile needs "number" or "text")"},
             {"digits: 4\nnumber:\n  - {register: 1, values: [{field: numbr}]}",
              R"(:3: number: values: field can't be "numbr"; did you mean "number")"},
             {"number: [{register: 1, values: [{field: number}]}]", R"(give either "digits")"},
             {"digits: 4\ntext: [{register: 1, values: [{field: text, width: 3}]}]",
              "not 1 to 123 whole registers"},
             {"digits: 4\ntext: [{register: 1, values: [{field: number}]}]",
              "belongs in the section number"},
             {"digits: 4\nnumber: [{register: 1, values: [{bits: [{field: sign, width: 4}]}]}]",
              "add up to 4 bits"},
             {frames + "text: [{send: ['0G']}]", "two hex digits"},
             {frames + "text: [{send: [{mark: start}, {field: checksum, kind: sum, from: strat}]}]",
              R"(did you mean "start")"},
             {frames + "text: [{send: [{field: color}]}]", R"("map" is missing)"},
             {frames + "frame: ['02']\ntext: [{send: ['01']}]", "{field: body}"},
             {frames + "max_address: 300\ntext: [{send: [{field: address}]}]",
              "holds 0 to 255, and would need 300"},
             {frames + "text: [{send: ['02', {field: text}]}]\nexamples: [{content: {text: A}, "
                       "frame: '02 42'}]",
              ":4: example 1: it would not send 02 42, but 02 41"},
             {"points: [{name: a, register: 0}]\nuptime: b", R"(no point "b")"}}) {
        EXPECT_THAT(first_mistake(profile), HasSubstr(words));
    }
    for (const auto& [yaml, words] : std::map<std::string, std::string>{
             {one_bus({"driver: smi2m"}), R"(did you mean "smi2-m")"},
             {one_bus({"driver: wb-mcm8"}), R"(is for "devices")"},
             {one_bus({"driver: yaohua", "driver: yaohua"}), "no address"},
             {one_bus({}, "", "profiles: /no/such/folder"), "can't read the folder"}}) {
        EXPECT_THAT(config::parse(yaml).diagnostics.at(0).message, HasSubstr(words));
    }
}

TEST(Profiles, AModuleBringsItsPointsWhichTheConfigMayChange) {
    Rig rig(one_bus(
        {}, "",
        R"(zones: [{name: z, capacity: 99, source: {entries: [gate.count-1], exits: [adam.count-6]}}]
devices:
  - {name: gate, bus: ramp, driver: wb-mcm8, address: 1, points: [{name: count-1, every: 100ms, slot: 0}, {name: volts, table: input, register: 121}]}
  - {name: adam, bus: ramp, driver: adam-4150, address: 2}
  - {name: bays, bus: ramp, driver: waveshare-io, address: 3})"));
    rig.count("z", 50);
    rig.sim("add gate count-1 5");
    rig.sim("add adam count-6 2");
    rig.run(2s);
    EXPECT_EQ(rig.site->zones().at("z").free(), 47);
    EXPECT_EQ(rig.modbus(255, "03 EA60 0002"), raw("03 04 0000 0005"));
    EXPECT_THAT(rig.call("device.get", R"({"device": "gate"})")["points"].members(), SizeIs(11));
    EXPECT_THAT(rig.take_sent(),
                testing::IsSupersetOf({rtu("02 03 0000 000E"), rtu("03 02 0000 0008")}));
}

}  // namespace signbus::test
