#include "unit/testing.hpp"

namespace signbus::test {
namespace {

struct MiaoxinExample {
    const char* frame;
    /// Null where the manual prints none.
    const char* reply;
    /// What the simulator must then report.
    const char* state;
};

/// Every complete Modbus frame in the Miaoxin manual (V2.0), CRCs as printed.
const std::vector<MiaoxinExample> miaoxin_examples{
    {"01 06 00 00 22 B8 91 18", "01 06 00 00 22 B8 91 18", R"({"shows": "8888"})"},
    {"01 06 00 04 00 01 09 CB", "01 06 00 04 00 01 09 CB", R"({"shows": "0.0"})"},
    {"01 06 00 02 00 02 A9 CB", "01 06 00 02 00 02 A9 CB", R"({"address": 2})"},
    {"01 06 00 03 00 04 78 09", "01 06 00 03 00 04 78 09", R"({"baud": 9600, "flash_writes": 1})"},
    {"01 06 00 05 00 07 D8 09", "01 06 00 05 00 07 D8 09",
     R"({"brightness": 7, "flash_writes": 1})"},
    {"01 06 00 0C 00 00 49 C9", nullptr, R"({"frames": 1})"},
    {"01 06 00 20 00 01 49 C0", nullptr, R"({"frames": 1})"},
    {"01 10 00 50 00 02 04 41 45 70 A3 96 C3", nullptr, R"({"shows": "12.34"})"},
    {"01 10 00 50 00 02 04 C4 79 C0 00 4A 7A", nullptr, R"({"shows": "-999"})"},
    {"01 10 00 50 00 02 04 46 1C 3C 00 33 1D", nullptr, R"({"shows": "9999"})"},
    {"01 10 00 70 00 03 06 50 32 2E 30 20 20 C0 00", "01 10 00 70 00 03 81 D3",
     R"({"shows": "P2.0"})"},
    {"01 10 00 70 00 02 04 2D 2D 2D 2D B0 A3", nullptr, R"({"shows": "----"})"},
    {"01 10 00 70 00 04 08 38 2E 38 2E 38 2E 38 2E 29 BE", nullptr, R"({"shows": "8.8.8.8."})"},
    {"01 10 00 80 00 02 04 6E 79 6D 00 1A 6E", "01 10 00 80 00 02 40 20",
     R"({"segments": [110, 121, 109, 0]})"},
    {"01 10 00 80 00 02 04 40 40 40 40 DF EB", nullptr, R"({"shows": "----"})"},
    {"01 10 00 80 00 02 04 FF FF FF FF FA 5B", nullptr, R"({"shows": "8.8.8.8."})"},
    {"01 10 00 90 00 04 08 00 01 00 01 00 00 03 78 58 29", "01 10 00 90 00 04 C1 E7",
     R"({"shows": "-88.8"})"},
    {"01 10 00 90 00 04 08 00 01 00 01 00 00 00 01 99 3B", nullptr, R"({"shows": "-0.1"})"},
    {"01 10 00 90 00 04 08 00 00 00 01 00 00 00 02 C9 FA", nullptr, R"({"shows": "0.2"})"},
    {"01 10 00 90 00 06 0C 00 01 00 01 00 00 03 78 00 01 00 10 9F E2", "01 10 00 90 00 06 40 26",
     R"({"shows": "-88.8", "blink": 1})"},
    {"01 10 00 90 00 06 0C 00 01 00 01 00 00 00 01 00 08 00 10 D2 19", nullptr,
     R"({"shows": "-0.1", "blink": 8})"},
    {"01 10 00 90 00 06 0C 00 00 00 01 00 00 00 02 00 04 00 10 52 E6", nullptr,
     R"({"shows": "0.2", "blink": 4})"},
    {"01 10 00 94 00 02 04 00 0F 00 10 CA FF", "01 10 00 94 00 02 00 24",
     R"({"blink": 15, "blink_period": 1.0})"},
    {"01 10 00 94 00 02 04 00 03 00 20 0A E8", nullptr, R"({"blink": 3, "blink_period": 2.0})"},
    {"01 10 00 94 00 02 04 00 0C 00 10 3A FF", nullptr, R"({"blink": 12})"},
};

Texts miaoxin_frames(const std::string& keys, const char* content) {
    Rig rig(one_bus({keys}));
    rig.show_and_wait("d1", content);
    return rig.take_sent();
}

}  // namespace

TEST(MiaoxinManual, TheSimulatorObeysEveryExample) {
    for (const auto& [frame, reply, state] : miaoxin_examples) {
        SCOPED_TRACE(frame);
        Rig rig(one_bus({miaoxin}), 0s);
        const auto response = rig.world.device("d1").hear(from_hex(frame));
        EXPECT_EQ(hex(response.reply),
                  reply != nullptr ? reply : rtu(std::string(frame).substr(0, 17)));
        const auto expected = parse_json(state);
        for (const auto& [key, value] : expected.members()) {
            EXPECT_EQ(rig.sim("state d1")[key], value);
        }
    }
}

TEST(MiaoxinManual, TheGatewayFramesEveryExampleAsPrinted) {
    for (const auto& example : miaoxin_examples) {
        Rig rig(one_bus({miaoxin}));
        const std::string frame = example.frame;
        EXPECT_EQ(rig.modbus(1, frame.substr(3, frame.size() - 9)), frame.substr(3, 14));
        EXPECT_EQ(rig.sent.at(0).frame, frame);
    }
}

TEST(MiaoxinManual, TheSampleReplyFromAddress2FitsOnlyARequestTo2) {
    Rig rig(one_bus({miaoxin + unpolled, miaoxin + unpolled}));
    rig.script = [&](const std::string&) { rig.inject("02 10 00 50 00 02 41 EA", 30ms); };
    EXPECT_EQ(rig.modbus(2, "10 0050 0002 04 4145 70A3"), raw("10 0050 0002"));
    EXPECT_EQ(rig.modbus(1, "10 0050 0002 04 4145 70A3"), "90 0B");
}

TEST(MiaoxinManual, TheDriverSendsTheExamplesForTheirContent) {
    const auto expect = [](const char* form, const char* content, std::size_t example) {
        EXPECT_THAT(miaoxin_frames(miaoxin + ", number_form: " + form, content),
                    Contains(miaoxin_examples.at(example).frame));
    };
    expect("integer", R"({"number": 8888})", 0);
    expect("integer", R"({"number": 32.4})", 1);
    expect("float", R"({"number": -999})", 8);
    expect("float", R"({"number": 9999})", 9);
    expect("full", R"({"text": "P2.0"})", 10);
    expect("full", R"({"text": "----"})", 11);
    expect("full", R"({"text": "8.8.8.8."})", 12);
    expect("full", R"({"segments": [110, 121, 109]})", 13);
    expect("full", R"({"segments": [64, 64, 64, 64]})", 14);
    expect("full", R"({"segments": [255, 255, 255, 255]})", 15);
    expect("full", R"({"number": -88.8})", 16);
    expect("full", R"({"number": -0.1})", 17);
    expect("full", R"({"number": 0.2})", 18);
    expect("full", R"({"number": 1, "blink": true})", 22);
    expect("full", R"({"number": 1, "blink": [0, 1], "blink_period": 2})", 23);
    expect("full", R"({"number": 1, "blink": [2, 3]})", 24);
}

TEST(MiaoxinManual, TheCommandsSendTheExamples) {
    Rig rig(one_bus({miaoxin + ", brightness: 0"}));
    rig.call("display.set", R"({"display": "d1", "brightness": 100, "wait": true})");
    rig.command("d1", "set_power_on", R"({"mode": "zero"})");
    rig.command("d1", "restart");
    rig.command("d1", "set_baud", R"({"baud": 9600})");
    rig.command("d1", "set_address", R"({"address": 2})");
    const auto sent = rig.take_sent();
    for (const int example : {2, 3, 4, 5, 6}) {
        EXPECT_THAT(sent, Contains(miaoxin_examples.at(example).frame));
    }
}

TEST(MiaoxinManual, AsciiExamples) {
    EXPECT_THAT(miaoxin_frames(miaoxin_ascii, R"({"number": 1234})"),
                ElementsAre(ascii("$001,1234#")));
    EXPECT_THAT(miaoxin_frames(miaoxin_ascii, R"({"text": "8.8.8.8."})"),
                ElementsAre(ascii("$001,8.8.8.8.#")));
    EXPECT_THAT(miaoxin_frames(miaoxin_ascii, R"({"number": 12.34})"),
                ElementsAre(ascii("$001,12.34#")));
    EXPECT_THAT(miaoxin_frames(miaoxin_ascii, R"({"blank": true})"), ElementsAre(ascii("$001,#")));
    Rig rig(one_bus({miaoxin_ascii}));
    rig.call("display.set", R"({"display": "d1", "brightness": 100, "wait": true})");
    EXPECT_EQ(rig.command("d1", "set_address", R"({"address": 2})")["verified"], true);
    EXPECT_THAT(rig.take_sent(), AllOf(Contains(ascii("$001,7%")), Contains(ascii("$001,002@"))));
}

TEST(Miaoxin, NumbersCarryTheirDecimalsInOneFrame) {
    EXPECT_EQ(miaoxin_frames(miaoxin, R"({"number": -12.3})").at(0),
              rtu("01 10 0090 0002 04 0101 007B"));
    EXPECT_EQ(miaoxin_frames("driver: miaoxin, digits: 6", R"({"number": 999999})").at(0),
              rtu("01 10 0090 0004 08 0000 0000 000F 423F"));
}

TEST(Miaoxin, EveryNumberFormSurvivesAPowerCycle) {
    for (const char* form : {"compact", "full", "float", "fixed-float", "integer"}) {
        Rig rig(one_bus({miaoxin + ", number_form: " + form}));
        EXPECT_EQ(rig.show_and_wait("d1", R"({"number": 12.34, "blink": [1]})"), "confirmed");
        rig.sim("power-cycle d1");
        rig.run(5100ms);
        EXPECT_EQ(rig.shown("d1"), "12.34") << form;
        EXPECT_EQ(rig.sim("state d1")["blink"], 2) << form;
    }
}

TEST(Miaoxin, LettersOutsideItsTableGoAsSegments) {
    EXPECT_EQ(miaoxin_frames(miaoxin, R"({"text": "STO.P"})").at(0),
              rtu("01 10 0080 0002 04 64 78 DC 73"));
}

TEST(Miaoxin, AsciiTextNeverCarriesAControlCharacter) {
    Rig rig(one_bus({miaoxin_ascii}));
    for (const char* text : {"002@", "1#", "$1", "7%", "1&", "STOP", "1,2"}) {
        EXPECT_EQ(rig.show("d1", fmt::format(R"({{"text": "{}"}})", text)), "bad_character");
    }
    EXPECT_EQ(rig.show_and_wait("d1", R"({"text": "FULL"})"), "sent");
    EXPECT_THAT(rig.take_sent(), ElementsAre(ascii("$001,FULL#")));
}

TEST(Miaoxin, OtherCommands) {
    Rig rig(one_bus({miaoxin}));
    EXPECT_EQ(rig.command("d1", "info")["model"], 54);
    rig.command("d1", "beep", R"({"count": 2, "time": 5})");
    rig.command("d1", "save_content");
    rig.command("d1", "save_settings");
    EXPECT_THAT(rig.command("d1", "factory_reset")["config"].text(), HasSubstr("address 1"));
    EXPECT_THAT(
        rig.take_sent(),
        ElementsAre(rtu("01 03 0006 0003"), rtu("01 10 0060 0002 04 0002 0005"),
                    rtu("01 06 0020 0003"), rtu("01 06 0020 0002"), rtu("01 06 0020 0004")));
    EXPECT_EQ(rig.command("d1", "set_baud", R"({"baud": 19200, "format": "8E1"})")["verified"],
              true);
    EXPECT_EQ(rig.sent.at(0).frame, rtu("01 06 0003 0105"));
}

TEST(Miaoxin, NoCommandCreatesADuplicateAddress) {
    Rig rig(one_bus({zhongsheng, miaoxin, miaoxin_ascii, dwin + ", replies: none", dwin}));
    rig.sim("power d1 off");
    rig.run(1min);
    const std::vector<std::array<const char*, 3>> commands{
        {"d2", "factory_reset", "{}"},
        {"d2", "write_registers", R"({"register": 32, "value": 4})"},
        {"d2", "write_registers", R"({"register": 1, "values": [0, 3]})"},
        {"d2", "set_address", R"({"address": 1})"},
        {"d2", "set_address", R"({"address": 3, "replace": true})"},
        {"d3", "set_address", R"({"address": 2, "replace": true})"},
        {"d5", "set_address", R"({"address": 4})"}};
    for (const auto& [display, command, args] : commands) {
        EXPECT_EQ(reason(rig.command(display, command, args)), "address_in_use") << command << args;
    }
    EXPECT_EQ(rig.command("d2", "set_address", R"({"address": 1, "replace": true})")["verified"],
              true);
}

TEST(Miaoxin, TwoDisplaysCannotMoveToOneAddressAtOnce) {
    Rig rig(one_bus({miaoxin, zhongsheng}));
    JsonClient client(rig);
    client.send(
        R"({"id": 1, "method": "display.command", "params": {"display": "d1", "command": "set_address", "args": {"address": 9}}})");
    rig.run(1ms);
    EXPECT_EQ(reason(rig.command("d2", "set_address", R"({"address": 9})")), "address_in_use");
}

TEST(Miaoxin, AsciiIsPaddedToTheDigits) {
    EXPECT_THAT(miaoxin_frames(miaoxin_ascii, R"({"number": 42})"),
                ElementsAre(ascii("$001,  42#")));
    EXPECT_THAT(miaoxin_frames(miaoxin_ascii, R"({"number": 4.2})"),
                ElementsAre(ascii("$001,  4.2#")));
    EXPECT_THAT(miaoxin_frames(miaoxin_ascii, R"({"text": "P1"})"),
                ElementsAre(ascii("$001,P1  #")));
}

TEST(Miaoxin, TheIntegerFormDoesNotBringAnOldNumberBackOverText) {
    Rig rig(one_bus({miaoxin + unpolled + ", number_form: integer"}));
    rig.show_and_wait("d1", R"({"number": 42})");
    rig.show_and_wait("d1", R"({"text": "FULL"})");
    rig.restart();
    rig.run(1s);
    EXPECT_EQ(rig.shown("d1"), "FULL");
}

}  // namespace signbus::test
