#include <filesystem>

#include "unit/testing.hpp"

namespace signbus::test {
namespace {

Texts config_problems(std::string_view yaml) {
    Texts lines;
    for (const auto& problem : config::parse(yaml).diagnostics) {
        lines.push_back(describe("site.yaml", problem));
    }
    return lines;
}

const std::string plain_config = R"(buses:
  - name: 坡道
    port: /dev/ttyUSB0
displays:
  - name: 一层
    bus: 坡道
    driver: zhongsheng
    address: 10
    digits: 4
)";

std::string config_with(std::string_view from, std::string_view to) {
    auto text = plain_config;
    for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
        text.replace(at, from.size(), to);
    }
    return text;
}

}  // namespace

TEST(Config, HasTheDocumentedDefaults) {
    const auto config = parse_config(plain_config);
    EXPECT_EQ(config.json_api.listen.text(), "127.0.0.1:7502");
    EXPECT_EQ(config.modbus_tcp.listen.text(), "127.0.0.1:1502");
    EXPECT_EQ(config.modbus.unit, 255);
    const auto& line = config.site.buses.at(0).settings;
    EXPECT_EQ(describe(line.serial), "9600 8N1");
    EXPECT_EQ(line.timeout, 200ms);
    EXPECT_EQ(line.retries, 2);
    EXPECT_EQ(config.site.displays.at(0).poll, 5s);
}

TEST(Config, ReportsEveryMistakeWithItsLineAndFix) {
    EXPECT_THAT(
        config_problems(R"(buses:
  - name: ramp
    port: /dev/ttyUSB0
    baud: 14400
    timout: 200ms
    gap: 5
displays:
  - {name: level-1, bus: ramp, driver: zhongsheng, address: 1, digits: 4, slot: 3, unit: 1}
  - {name: level-2, bus: ramp, driver: miaoxin-ascii, address: 1, digits: 4}
  - {name: level-3, bus: rmap, driver: zhongsheng, address: 255, digits: 4, slot: 3, unit: 1}
  - {name: level-4, bus: ramp, driver: zongsheng, address: 4}
  - {name: level-5, bus: ramp, driver: zhongsheng, adress: 5, digits: 3, idle: {text: FULL}}
  - {name: level-6, bus: ramp, driver: zhongsheng, address: 6, poll: 1s, poll: 2s}
)"),
        ElementsAre(
            R"(site.yaml:5: bus "ramp": unknown key "timout"; did you mean "timeout"?)",
            R"(site.yaml:6: bus "ramp": gap needs a unit: write 5ms, 5s or 5min)",
            StartsWith(
                R"(site.yaml:9: display "level-2": a miaoxin-ascii display can't use the 14400 baud of bus "ramp"; it takes 1200)"),
            StartsWith(
                R"(site.yaml:9: display "level-2": address 1 on bus "ramp" is already used by "level-1" (line 8))"),
            HasSubstr(":10: display \"level-3\": address must be a whole number from 1 to 254"),
            HasSubstr(":10: display \"level-3\": slot 3 is already used"),
            HasSubstr(R"(:10: display "level-3": there is no bus "rmap"; did you mean "ramp"?)"),
            HasSubstr(":10: display \"level-3\": unit 1 is already used"),
            HasSubstr(
                R"(:11: display "level-4": driver can't be "zongsheng"; did you mean "zhongsheng"?)"),
            HasSubstr(R"(:12: display "level-5": idle: "FULL" does not fit)"),
            HasSubstr(R"(:12: display "level-5": unknown key "adress"; did you mean "address"?)"),
            HasSubstr(R"(:13: display "level-6": "digits" is missing)"),
            HasSubstr(R"(:13: display "level-6": duplicate key "poll")")));
}

TEST(Config, ReadsFilesAsEditorsSaveAndPeopleTypeThem) {
    const auto expected = parse_config(plain_config).site;
    for (const auto& text :
         {"\xEF\xBB\xBF" + plain_config, config_with("\n", "\r\n"), config_with("\n", "\r"),
          *convert(config_with("\n", "\r\n"), "UTF-8", "UTF-16"),
          "\xFE\xFF" + *convert(plain_config, "UTF-8", "UTF-16BE"), config_with("10", "010"),
          config_with("10", "0x0A"), config_with("zhongsheng", "ZhongSheng"),
          config_with("USB0", "USB0\n    format: 8n1"), config_with(": ", ":\t"),
          config_with("driver: zhongsheng", "<<: {driver: zhongsheng, address: 3}")}) {
        const auto site = parse_config(text).site;
        EXPECT_TRUE(site.displays == expected.displays && site.buses == expected.buses) << text;
    }
}

TEST(Config, SaysWhatTheAddressOfAConverterLacks) {
    EXPECT_THAT(config_problems(config_with("/dev/ttyUSB0", "192.0.2.1:4001")),
                ElementsAre(HasSubstr("tcp://host:port")));
    EXPECT_THAT(config_problems(config_with("/dev/ttyUSB0", "tcp://192.0.2.1")),
                ElementsAre(HasSubstr("tcp://192.0.2.1:4001")));
}

TEST(Config, NamesWhatEditorsAndInputMethodsLeaveBehind) {
    EXPECT_THAT(config_problems(*convert(plain_config, "UTF-8", "GBK")).at(0),
                AllOf(StartsWith("site.yaml:2:"), HasSubstr("GBK")));
    EXPECT_THAT(config_problems(config_with("    digits", "\tdigits")),
                ElementsAre(AllOf(HasSubstr(":9:"), HasSubstr("tab"))));
    EXPECT_THAT(config_problems(config_with("address: ", "address：")),
                ElementsAre(AllOf(HasSubstr(":8:"), HasSubstr("full-width colon"))));
    EXPECT_THAT(config_problems(config_with("address: ", "address:")),
                ElementsAre(HasSubstr("space after the colon")));
    EXPECT_THAT(config_problems(config_with("    digits", "   digits")),
                ElementsAre(HasSubstr(":9: not valid YAML")));
    EXPECT_THAT(config_problems(config_with("digits: 4", "digits: 4  # note：fine")), IsEmpty());
    EXPECT_THAT(config_problems(""), ElementsAre(HasSubstr("empty")));
}

TEST(Config, AliasesCannotBlowUp) {
    std::string yaml = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n";
    for (int level = 1; level < 12; ++level) {
        yaml +=
            fmt::format("a{0}: &a{0} [*a{1}, *a{1}, *a{1}, *a{1}, *a{1}, *a{1}, *a{1}, *a{1}]\n",
                        level, level - 1);
    }
    EXPECT_THAT(config_problems(yaml), ElementsAre(HasSubstr("aliases")));
    EXPECT_THAT(config_problems("a: " + std::string(1000, '[')), ElementsAre(HasSubstr("nested")));
}

TEST(Config, EveryExampleIsValid) {
    int checked = 0;
    for (const auto& file : std::filesystem::directory_iterator(SOURCE_DIR "/config")) {
        if (file.path().extension() == ".yaml") {
            EXPECT_TRUE(config::load(file.path()).config) << file;
            ++checked;
        }
    }
    EXPECT_GE(checked, 2);
}

TEST(Config, OnePastedFromAWebPageLoadsWithAWarningThatNamesTheSpace) {
    const auto pasted = config_with(" ", "\u00A0");
    EXPECT_EQ(parse_config(pasted).site.displays, parse_config(plain_config).site.displays);
    EXPECT_THAT(config_problems(pasted),
                ElementsAre(AllOf(HasSubstr(":2: warning"), HasSubstr("U+00A0"))));
    EXPECT_EQ(parse_config(config_with("一层", "P\u00A01")).site.displays[0].name, "P\u00A01");
}

TEST(Config, AConverterThatDialsInMustBeToldFromStrangersAndFromOthers) {
    const auto with = [](std::string_view first, std::string_view second = "port: /b") {
        return config_problems(fmt::format(
            R"(buses: [{{name: a, port: "listen://0.0.0.0:4001", {}}}, {{name: b, {}}}])", first,
            second));
    };
    const std::string shared = R"(port: "listen://0.0.0.0:4001", allow: 10.0.0.0/8, )";
    EXPECT_THAT(
        with("allow: 10.0.0.1, registration: A1", shared + R"(registration: {hex: "41 32"})"),
        IsEmpty());
    EXPECT_THAT(with("registration: A1"), ElementsAre(HasSubstr("could pose as the converter")));
    EXPECT_THAT(with("allow: 10.0.0.1, registration: A1", shared),
                ElementsAre(HasSubstr("each needs a registration")));
    EXPECT_THAT(with("allow: 10.0.0.1, registration: A1", shared + "registration: A10"),
                ElementsAre(HasSubstr("starts with the whole")));
    EXPECT_THAT(with("allow: 10.0.0.1, registration: {hex: 4G}"),
                ElementsAre(HasSubstr("hex digits")));
    EXPECT_THAT(with("allow: 10.0.0.1", "port: /b, registration: B"),
                ElementsAre(HasSubstr("only on a listen:// port")));
}

}  // namespace signbus::test
