#include "signbus/base/json.hpp"
#include "support/polling.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

/// The point "p" after its four registers have been given these words.
Value point_holding(std::string_view keys, std::string_view words) {
    Rig rig(with_gate(fmt::format("{{name: p, register: 5, {}}}", keys)));
    rig.modbus(9, fmt::format("10 0005 0004 08 {}", words));
    rig.run(200ms);
    return gate_point(rig, "p");
}

}  // namespace

TEST(PointTypes, WideTypesAndBcdAreDecodedExactly) {
    // 0x0102030405060708 is 72623859790382856, and 12.34 as a double is 0x4028AE147AE147AE.
    for (const auto& [keys, words, json] : std::vector<std::array<const char*, 3>>{
             {"type: u64", "0102 0304 0506 0708", "72623859790382856"},
             {"type: u64, word_order: low-first", "0708 0506 0304 0102", "72623859790382856"},
             {"type: u64, byte_order: low-first", "0201 0403 0605 0807", "72623859790382856"},
             {"type: u64", "FFFF FFFF FFFF FFFE", "18446744073709551614"},
             {"type: i64", "8000 0000 0000 0001", "-9223372036854775807"},
             {"type: i64, scale: 0.1", "FFFF FFFF FFFF FFE7", "-2.5"},
             {"type: double", "4028 AE14 7AE1 47AE", "12.34"},
             {"type: double", "7FF8 0000 0000 0000", "null"},
             {"type: bcd", "1234 0000 0000 0000", "1234"},
             {"type: bcd", "12A4 0000 0000 0000", "null"},
             {"type: bcd32, word_order: low-first", "5678 1234 0000 0000", "12345678"}}) {
        const auto point = point_holding(keys, words);
        EXPECT_EQ(to_json(point["value"]), json) << keys;
        EXPECT_EQ(point["problem_code"],
                  point["value"].is_null() ? Value("not_a_number") : Value());
    }
}

TEST(PointTypes, UnknownNamesARawValueWithEitherSign) {
    for (const auto& [keys, words] : std::vector<std::array<const char*, 2>>{
             {"unknown: [65535], scale: 0.1", "FFFF 0000 0000 0000"},
             {"unknown: -1", "FFFF 0000 0000 0000"},
             {"unknown: [7, 0x8000], type: i16", "8000 0000 0000 0000"},
             {"unknown: [-32768]", "8000 0000 0000 0000"},
             {"unknown: [0xFFFFFFFF], type: i32", "FFFF FFFF 0000 0000"},
             {"unknown: [0xFFFFFFFFFFFFFFFF], type: i64", "FFFF FFFF FFFF FFFF"},
             {"unknown: [18446744073709551615], type: u64", "FFFF FFFF FFFF FFFF"},
             {"unknown: [-1], type: u64", "FFFF FFFF FFFF FFFF"},
             {"unknown: [9999], type: bcd", "9999 0000 0000 0000"},
             {"unknown: [0xFFFF], type: bcd", "FFFF 0000 0000 0000"},
             {"unknown: [12.34], type: float", "4145 70A4 0000 0000"}}) {
        EXPECT_EQ(point_holding(keys, words)["problem_code"], "unknown_value") << keys;
        EXPECT_FALSE(point_holding(keys, "0001 0001 0001 0001")["value"].is_null()) << keys;
    }
    for (const char* keys :
         {"unknown: [65536]", "unknown: [-32769]", "unknown: [x]", "unknown: [1], bit: 0"}) {
        EXPECT_FALSE(
            config::parse(with_gate(fmt::format("{{name: p, register: 0, {}}}", keys))).config)
            << keys;
    }
}

TEST(PointTypes, AnUnknownValueLeavesTheRestOfItsList) {
    Rig rig(with_gate("{name: p, register: 0, count: 3, unknown: [-1], slot: 0}", "",
                      "zones: [{name: z, capacity: 3, source: {bays: gate.p}}]"));
    rig.sim("set gate p 1 65535 0");
    rig.run(10s);
    EXPECT_EQ(to_json(gate_point(rig, "p")["value"]), "[1,null,0]");
    EXPECT_EQ(rig.modbus(255, "03 FA00 0003"), raw("03 06 0001 0000 0001"));
    EXPECT_EQ(rig.call("zone.get", R"({"zone": "z"})")["problem_code"], "bays_lost");
}

TEST(PointTypes, ACounterHasAnExactRawValueAndALargestOne) {
    for (const auto& [type, largest] :
         std::vector<std::pair<const char*, std::uint64_t>>{{"i16", 65535},
                                                            {"bcd", 9999},
                                                            {"bcd32", 99'999'999},
                                                            {"u32", UINT32_MAX},
                                                            {"u64", UINT64_MAX}}) {
        Rig rig(with_gate(fmt::format("{{name: p, register: 0, type: {}}}", type)));
        rig.sim(fmt::format("set gate p {}", largest));
        rig.run(2s);
        EXPECT_EQ(rig.site->device("gate").reading(0).raw(), largest);
        EXPECT_EQ(rig.site->device("gate").reading(0).point->largest_raw(), largest);
        rig.sim("add gate p 3");
        rig.run(2s);
        EXPECT_EQ(rig.site->device("gate").reading(0).raw(), 2U);
    }
}

TEST(PointTypes, ATemplateShowsEveryDigit) {
    Rig rig(with_gate("{name: p, register: 0, type: u64}", "", "",
                      {guidance + R"(, template: "{gate.p}")"}));
    rig.sim("set gate p 9007199254740993");
    EXPECT_LT(rig.time_until_shown("d1", "9007199254740993"), 2s);
}

TEST(PointConfig, ANumberFromAManualIsNamed) {
    const auto first_message = [](std::string_view keys) {
        const auto loaded = config::parse(with_gate(fmt::format("{{name: p, {}}}", keys)));
        return loaded.diagnostics.empty()
                   ? ""
                   : (loaded.config ? "warning: " : "") + loaded.diagnostics.front().message;
    };
    for (const auto& [keys, words] : std::vector<std::array<const char*, 2>>{
             {"register: 40061", R"("register: 60" with "table: holding")"},
             {"register: 30061", R"("register: 60" with "table: input")"},
             {"register: 10001, table: discrete", R"("register: 0" with "table: discrete")"}}) {
        EXPECT_THAT(first_message(keys),
                    testing::AllOf(testing::StartsWith("warning"), HasSubstr(words)));
    }
    EXPECT_THAT(first_message("register: 400061"), HasSubstr(R"("register: 60")"));
    EXPECT_EQ(first_message("register: 0x9C7D"), "");
    EXPECT_EQ(first_message("register: 40000"), "");
}

TEST(PointConfig, AReloadKeepsTheValuesOfUnchangedPoints) {
    const std::string kept = "{name: p, register: 0, every: 1h}";
    const auto site = [&](const std::string& points, std::string_view keys = "") {
        return with_gate(points, keys, "zones: [{name: z, capacity: 9, source: {free: gate.p}}]",
                         {zhongsheng + ", zone: z"});
    };
    const auto with = [](std::string text, std::string_view from, std::string_view to) {
        return text.replace(text.find(from), from.size(), to);
    };
    for (const auto& [yaml, keeps] : std::vector<std::pair<std::string, bool>>{
             {site("{name: q, register: 50}, " + kept), true},
             {site(kept, "max_age: 1s"), true},
             {with(site(kept), "/dev/none,", "/dev/none, timeout: 1s,"), true},
             {site("{name: p, register: 1, every: 1h}"), false},
             {with(site(kept), "address: 9", "address: 8"), false},
             {with(site(kept), "/dev/none", "/dev/other"), false}}) {
        Rig rig(site(kept), 0s);
        rig.sim("set gate p 5");
        rig.run(3s);
        rig.sim("delay gate 100ms");
        const auto at = rig.site->device("gate").reading(0).at;
        rig.reload(yaml);
        const auto& device = rig.site->device("gate");
        const auto reading = device.reading(static_cast<int>(device.config().points.size()) - 1);
        EXPECT_EQ(reading.value(0) == 5 && reading.at == at, keeps) << yaml;
        if (keeps) {
            EXPECT_FALSE(rig.clock.run_until([&] { return rig.shown("d1") != "5"; }, 10s)) << yaml;
        }
    }
}

}  // namespace signbus::test
