#include "unit/testing.hpp"

namespace signbus::test {
namespace {

/// "A" and "中" in GNU Unifont's own hex listing, the second split into its two blocks.
const std::string letter_a = "00 00 00 00 18 24 24 42 42 7E 42 42 42 42 00 00";
const std::string zhong =
    "01 01 01 01 3F 21 21 21 21 21 3F 21 01 01 01 01  00 00 00 00 F8 08 08 08 08 08 F8 08 00 00 00 "
    "00";

std::string summed(const std::string& frame) {
    auto bytes = from_hex(frame);
    bytes.push_back(low_byte(std::accumulate(bytes.begin() + 1, bytes.end(), 0U)));
    return hex(bytes);
}

std::string matrix_frame(const std::string& content, const std::string& keys = "") {
    Rig rig(one_bus({matrix + keys}));
    EXPECT_EQ(rig.show_and_wait("d1", content), "sent");
    rig.run(10ms);
    EXPECT_EQ(rig.world.device("d1").frames, 1);
    return rig.take_sent().at(0);
}

}  // namespace

TEST(Matrix, TextBecomesBlocksOfDots) {
    EXPECT_EQ(matrix_frame(R"({"text": "A中"})"), summed("A5 01 00 32 0030" + letter_a + zhong));
}

TEST(Matrix, EffectsSetTheModeAndTheStep) {
    const std::vector<std::pair<const char*, const char*>> modes{
        {R"("blink": true, "blink_period": 2)", "10 64"},
        {R"("effect": "scroll-left")", "20 05"},
        {R"("effect": "scroll-right", "speed": 25)", "21 04"},
        {R"("effect": "scroll-up", "speed": 10)", "22 0A"},
        {R"("effect": "scroll-down")", "23 05"},
        {R"("effect": "typewriter", "speed": 2)", "30 32"}};
    for (const auto& [keys, bytes] : modes) {
        EXPECT_THAT(matrix_frame(fmt::format(R"({{"text": "A", {}}})", keys)),
                    StartsWith(fmt::format("A5 01 {}", bytes)));
    }
}

TEST(Matrix, TheEncodingIsConfigurable) {
    EXPECT_EQ(
        matrix_frame(
            R"({"text": "A"})",
            ", start_byte: 0x7E, mode_codes: [4, 5, 6, 7], length_field: false, checksum: xor"),
        raw("7E 01 40 32" + letter_a + "15"));
    EXPECT_THAT(from_hex(matrix_frame(
                    R"({"text": "中"})",
                    ", font: /usr/share/fonts/X11/misc/wenquanyi_12pt.pcf, checksum: none")),
                SizeIs(38));
}

TEST(Matrix, RefusesWhatItCannotShow) {
    Rig rig(one_bus({matrix, matrix + ", font: /no/such/font"}));
    EXPECT_EQ(rig.show("d1", R"({"text": "一二三四五六七八九十一"})"), "does_not_fit");
    EXPECT_EQ(rig.show("d1", fmt::format(R"({{"text": "{}", "effect": "scroll-left"}})",
                                         std::string(513, 'A'))),
              "does_not_fit");
    EXPECT_EQ(rig.show("d1", R"({"text": "A\tB"})"), "bad_character");
    EXPECT_EQ(rig.show("d1", R"({"image": "AAAA"})"), "bad_image");
    EXPECT_EQ(rig.show("d1", R"({"image": "no base64!"})"), "bad_value");
    EXPECT_EQ(rig.show("d2", R"({"text": "A"})"), "no_font");
    EXPECT_THAT(rig.sent, IsEmpty());
    EXPECT_EQ(rig.show("d2", R"({"blank": true})"), "pending");
}

TEST(Matrix, UnchangedContentIsSentOnlyAtEachRefresh) {
    Rig rig(one_bus({matrix}));
    rig.show_and_wait("d1", R"({"text": "Привет 車"})");
    rig.run(1s);
    const auto before = rig.sim("state d1")["dots"];
    rig.sim("power-cycle d1");
    rig.run(4min);
    EXPECT_THAT(rig.sent, SizeIs(1));
    rig.run(1min);
    EXPECT_EQ(rig.sim("state d1")["dots"], before);
}

}  // namespace signbus::test
