// Values that reach the gateway's own registers in pieces. Slot 0's block is at 10000.
#include <algorithm>
#include <random>

#include "unit/testing.hpp"

namespace signbus::test {
namespace {

constexpr int text_at = 10016;

/// By function 06 if it can be, and may be. Gives the reply's function code.
std::string write_at(Rig& rig, int address, std::string_view words, bool singly = true) {
    const auto count = from_hex(words).size() / 2;
    return rig
        .modbus(255, count == 1 && singly ? fmt::format("06 {:04X} {}", address, words)
                                          : fmt::format("10 {:04X} {:04X} {:02X} {}", address,
                                                        count, count * 2, words))
        .substr(0, 2);
}

std::string read_at(Rig& rig, int address, int count) {
    return rig.modbus(255, fmt::format("03 {:04X} {:04X}", address, count)).substr(6);
}

/// Everything that the display has been asked to show, in turn.
struct Wanted {
    explicit Wanted(Rig& rig)
        : subscription(rig.site->events().subscribe([this](const site::Event& event) {
              if (const auto* shown = event.get<site::ContentEvent>()) {
                  all.push_back(shown->content->text());
              }
          })) {}
    Texts all;
    site::Events::Subscription subscription;
};

struct Sample {
    std::string text;
    /// In GB2312, with a zero register at the end.
    std::string words;
};

const std::array text_samples{
    Sample{"CAR PARK FULL", ascii("CAR PARK FULL") + "00 0000"}, Sample{"P1", ascii("P1") + "0000"},
    Sample{"A车位已满", "41 B3B5 CEBB D2D1 C2FA 00 0000"},
    Sample{"B空位 12", "42 BFD5 CEBB 20 3132 0000"}, Sample{"出口", "B3F6 BFDA 0000"}};

const std::string six_digits = "driver: zhongsheng, digits: 6";

}  // namespace

TEST(TextInPieces, ASpaceAtTheEndOfAPieceStays) {
    Rig rig(one_bus({guidance}));
    write_at(rig, text_at, "4120");
    write_at(rig, text_at + 1, "4200");
    EXPECT_LT(rig.time_until_shown("d1", "A B"), 1s);
    EXPECT_EQ(read_at(rig, text_at, 3), raw("4120 4200 0000"));
}

TEST(TextInPieces, ComesInAnyOrderCutAnywhereAndNoStrangeCharacterShows) {
    std::minstd_rand random(1);
    Rig rig(one_bus({guidance}));
    const Wanted wanted(rig);
    for (int round = 0; round < 400; ++round) {
        const auto& sample = text_samples.at(random() % text_samples.size());
        const auto bytes = from_hex(sample.words);
        const bool singly = random() % 2 == 0;
        std::vector<std::pair<int, std::string>> pieces;
        for (std::size_t at = 0; at < bytes.size();) {
            const auto size = singly ? 2 : std::min(bytes.size() - at, 2 * (1 + (random() % 3)));
            pieces.emplace_back(at / 2, hex(ByteView(bytes).subspan(at, size)));
            at += size;
        }
        std::ranges::shuffle(pieces, random);
        SCOPED_TRACE(testing::PrintToString(pieces));
        for (const auto& [at, words] : pieces) {
            ASSERT_EQ(write_at(rig, text_at + at, words, singly), singly ? "06" : "10");
            rig.run(20ms);
        }
        rig.run(1s);
        ASSERT_EQ(rig.shown("d1"), sample.text) << round;
        ASSERT_EQ(read_at(rig, text_at, static_cast<int>(bytes.size() / 2)), raw(sample.words));
    }
    for (const auto& text : wanted.all) {
        for (const char32_t character : decode_utf8(text)) {
            ASSERT_TRUE(character < 0x80 ||
                        std::u32string_view(U"车位已满空出口").find(character) !=
                            std::u32string_view::npos)
                << text;
        }
    }
}

TEST(TextInPieces, AShorterTextWithNoEndMarkStillReplacesALongerOne) {
    Rig rig(one_bus({guidance}));
    write_at(rig, text_at, ascii("CAR PA"));
    write_at(rig, text_at + 3, ascii("RK FUL"));
    write_at(rig, text_at, ascii("OPEN"));
    EXPECT_LT(rig.time_until_shown("d1", "OPEN"), 1s);
    write_at(rig, text_at, ascii("42"));
    EXPECT_LT(rig.time_until_shown("d1", "42"), 1s);
    write_at(rig, text_at, ascii("LEVEL 12"));
    write_at(rig, text_at + 3, ascii("13"));
    EXPECT_LT(rig.time_until_shown("d1", "LEVEL 13"), 1s);
    write_at(rig, text_at, ascii("FULL"));
    EXPECT_LT(rig.time_until_shown("d1", "FULL"), 1s);
}

TEST(TextInPieces, AClientMayWriteOnlyWhatChangesEvenAfterARestart) {
    Rig rig(one_bus({guidance}));
    write_at(rig, text_at, ascii("P1 FULL     "));
    rig.restart();
    write_at(rig, text_at, ascii("P2"));
    write_at(rig, text_at + 5, ascii("!!"));
    EXPECT_LT(rig.time_until_shown("d1", "P2 FULL   !!"), 2s);
}

TEST(TextInPieces, WritingThemAgainAndAgainNeverMakesTheSignFlicker) {
    for (const bool singly : {true, false}) {
        Rig rig(one_bus({guidance}));
        const auto bytes = from_hex(text_samples[2].words);
        const auto scan = [&] {
            for (int at = 0; at < std::ssize(bytes) / 2; ++at) {
                write_at(rig, text_at + at, hex(ByteView(bytes).subspan(at * 2, 2)), singly);
                rig.run(30ms);
            }
        };
        scan();
        const Wanted wanted(rig);
        for (int round = 0; round < 10; ++round) {
            scan();
        }
        EXPECT_THAT(wanted.all, IsEmpty());
        EXPECT_EQ(rig.shown("d1"), text_samples[2].text);
    }
}

TEST(TextInPieces, ASlowClientNeverShowsACharacterThatIsHalfOld) {
    Rig rig(one_bus({guidance}));
    write_at(rig, text_at, text_samples[2].words);
    const Wanted wanted(rig);
    for (int at = 0; const char* word : {"42CD", "A3D6", "B9CA", "B9D3", "C300"}) {
        write_at(rig, text_at + at++, word);
        rig.run(600ms);
    }
    EXPECT_THAT(wanted.all, ElementsAre("B停止使用"));
}

TEST(TextInPieces, HalfACharacterThatStaysAloneIsReported) {
    Rig rig(one_bus({guidance}));
    EXPECT_EQ(write_at(rig, text_at, "41B3"), "06");
    rig.run(1s);
    EXPECT_TRUE(rig.get("d1")["content"].is_null());
    EXPECT_THAT(rig.get("d1")["refusal"].text(), HasSubstr("half a character"));
    write_at(rig, text_at + 1, "B500");
    EXPECT_LT(rig.time_until_shown("d1", "A车"), 1s);
    EXPECT_TRUE(rig.get("d1")["refusal"].is_null());
    EXPECT_EQ(write_at(rig, text_at, "FF41 4141"), "90");
}

TEST(TextOrder, IsASettingAndAWrongOneNeverBlanksTheSign) {
    for (const auto& [order, words] : {std::pair{"low-first", "5546 4C4C B5B3"},
                                       {"one-per-register", "0046 0055 004C 004C B3B5"},
                                       {"one-per-register", "0046 0055 004C 004C 00B3 00B5"}}) {
        Rig rig(one_bus({guidance}, "", fmt::format("modbus_tcp: {{text_order: {}}}", order)));
        write_at(rig, text_at, words);
        EXPECT_LT(rig.time_until_shown("d1", "FULL车"), 1s) << words;
        rig.show("d1", R"({"text": "FU"})");
        EXPECT_THAT(raw(words), StartsWith(read_at(rig, text_at, 1)));
    }
    Rig rig(one_bus({guidance}));
    EXPECT_EQ(write_at(rig, text_at, "0046 0055 004C 004C"), "90");
    EXPECT_EQ(write_at(rig, text_at, "0046"), "86");
    EXPECT_THAT(rig.get("d1")["refusal"].text(), HasSubstr("text_order"));
}

TEST(PairInPieces, AppliesWhenBothHalvesHaveComeInEitherOrder) {
    Rig rig(one_bus({six_digits}));
    const Wanted wanted(rig);
    for (const auto& [address, word] : {std::pair{10000, "0001"},
                                        {10001, "E240"},
                                        {10001, "FFFB"},
                                        {10000, "FFFF"},
                                        {10013, "70A4"},
                                        {10012, "4145"}}) {
        EXPECT_EQ(write_at(rig, address, word), "06");
        EXPECT_EQ(read_at(rig, address, 1), raw(word));
        rig.run(200ms);
    }
    rig.run(1s);
    EXPECT_THAT(wanted.all, ElementsAre("123456", "-5", "12.34"));
}

TEST(PairInPieces, ALoneHalfAppliesAfterHalfASecondWithTheOtherAsItReads) {
    Rig rig(one_bus({six_digits}));
    const auto after_low = [&](const char* word) {
        write_at(rig, 10001, word);
        rig.run(1s);
        return rig.shown("d1");
    };
    write_at(rig, 10001, "002A");
    const auto wait = rig.time_until_shown("d1", "42");
    EXPECT_GT(wait, 450ms);
    EXPECT_LT(wait, 600ms);
    EXPECT_EQ(write_at(rig, 10000, "0001 0000 0063"), "90");
    EXPECT_EQ(after_low("0007"), "7");
    write_at(rig, 10000, "0001 1170");
    EXPECT_EQ(after_low("1171"), "70001");
    write_at(rig, 10010, "0001");
    EXPECT_EQ(after_low("1172"), "70002");
    rig.show("d1", 5);
    EXPECT_EQ(after_low("0006"), "6");
}

TEST(PairInPieces, PairsStayInStepHoweverTheirHalvesAreSpaced) {
    Rig rig(one_bus({six_digits}));
    const Wanted wanted(rig);
    for (const int number : {100, 200, 70000}) {
        write_at(rig, 10000, fmt::format("{:04X}", number / 65536));
        rig.run(40ms);
        write_at(rig, 10001, fmt::format("{:04X}", number % 65536));
        rig.run(3ms);
    }
    rig.run(1s);
    EXPECT_THAT(wanted.all, ElementsAre("100", "200", "70000"));
}

TEST(PairInPieces, EachCarCountsOnce) {
    Rig rig(one_bus({}, "", "zones: [{name: z, capacity: 100, slot: 0}]"));
    const auto free_after = [&](const std::vector<std::pair<int, const char*>>& writes) {
        for (const auto& [address, word] : writes) {
            write_at(rig, address, word);
            rig.run(50ms);
        }
        rig.run(1s);
        return rig.site->zones().at("z").free();
    };
    rig.count("z", 50);
    EXPECT_EQ(free_after({{7000, "0001"}, {7001, "0002"}}), 52);
    EXPECT_EQ(free_after({{7001, "FFFF"}, {7000, "0002"}}), 51);
    EXPECT_EQ(free_after({{7000, "0003"}, {7000, "0004"}, {7000, "0004"}}), 49);
    EXPECT_EQ(free_after({{7001, "0001"}}), 49);
    rig.restart();
    EXPECT_EQ(read_at(rig, 7000, 2), raw("0004 0001"));
    EXPECT_EQ(free_after({{7000, "0005"}}), 50);
}

TEST(PairInPieces, ALaterWriteOrReleaseOvertakesAHalfThatWaits) {
    for (const auto& [address, words, text] : {std::tuple{3000, "0007", "7"},
                                               {text_at, "5031", "P1"},
                                               {10012, "4110 0000", "9"},
                                               {10010, "0001", ""}}) {
        Rig rig(one_bus({zhongsheng}));
        write_at(rig, 3000, "0001");
        write_at(rig, 10001, "002A");
        write_at(rig, address, words);
        rig.run(1s);
        EXPECT_EQ(rig.shown("d1"), text);
    }
}

TEST(PairInPieces, AHalfNeverReachesTheDisplayThatTakesOverItsSlot) {
    Rig rig(one_bus({zhongsheng}));
    write_at(rig, 10001, "002A");
    rig.reload(R"(buses: [{name: ramp, port: /dev/none}]
displays: [{name: other, bus: ramp, driver: zhongsheng, digits: 4, address: 1, slot: 0}])");
    rig.run(1s);
    EXPECT_TRUE(rig.get("other")["content"].is_null());
}

TEST(TextEncoding, Utf8ComesInPiecesAndReadsBack) {
    std::minstd_rand random(1);
    Rig rig(one_bus({guidance}, "", "modbus_tcp: {text_encoding: utf-8}"));
    const Wanted wanted(rig);
    const std::array samples{Sample{"已满", "E5B7 B2E6 BBA1 0000"},
                             Sample{"A空位", "41E7 A9BA E4BD 8D00"},
                             Sample{"Süd 12", "53C3 BC64 2031 3200"}};
    for (int round = 0; round < 200; ++round) {
        const auto& sample = samples.at(random() % samples.size());
        std::array order{0, 1, 2, 3};
        std::ranges::shuffle(order, random);
        for (const int at : order) {
            ASSERT_EQ(write_at(rig, text_at + at, sample.words.substr(at * 5UL, 4)), "06");
            rig.run(20ms);
        }
        rig.run(1s);
        ASSERT_EQ(rig.shown("d1"), sample.text) << round;
        ASSERT_EQ(read_at(rig, text_at, 4), raw(sample.words));
    }
    for (const auto& text : wanted.all) {
        ASSERT_EQ(decode_utf8(text).find_first_not_of(U"已满A空位Süd 12"), std::u32string::npos)
            << text;
    }
    rig.show("d1", R"({"text": "出口"})");
    EXPECT_EQ(read_at(rig, text_at, 4), raw("E587 BAE5 8FA3 0000"));
}

TEST(TextEncoding, ARefusalNamesTheKeyThatWouldMakeTheTextRight) {
    for (const auto& [encoding, words, advice] :
         {std::tuple{"gb2312", "E587 BAE5 8FA3", "text_encoding to utf-8"},  // 出口
          {"utf-8", "B3F6 BFDA", "text_encoding to gb2312"},
          {"utf-8", "87E5 E5BA A38F", "text_order to low-first"},
          {"gb2312", "51FA 53E3", "UTF-16"},
          {"utf-8", "FFFE FA51 E353", "UTF-16"},
          {"utf-8", "0046 0055", "UTF-16"}}) {
        Rig rig(
            one_bus({guidance}, "", fmt::format("modbus_tcp: {{text_encoding: {}}}", encoding)));
        EXPECT_EQ(write_at(rig, text_at, words), "90") << words;
        EXPECT_THAT(rig.get("d1")["refusal"].text(), HasSubstr(advice)) << words;
    }
}

TEST(TextEncoding, Gb2312ThatIsAlsoValidUtf8StillShows) {
    Rig rig(one_bus({guidance}));
    EXPECT_EQ(write_at(rig, text_at, "31C2 A500"), "10");
    EXPECT_LT(rig.time_until_shown("d1", "1楼"), 1s);
}

TEST(WordOrder, SwappedWordsAreNamed) {
    Rig rig(one_bus({zhongsheng}));
    for (const auto& [address, words, meant] : {std::tuple{10000, "002A 0000", "42"},
                                                {10000, "FFFB FFFF", "-5"},
                                                {10012, "0000 4148", "12.5"},
                                                {10012, "CCCD 4144", "12.3"}}) {
        EXPECT_EQ(write_at(rig, address, words), "90") << words;
        EXPECT_THAT(
            rig.get("d1")["refusal"].text(),
            HasSubstr(fmt::format("means {}, set modbus_tcp.word_order to low-first", meant)));
    }
    // A filter in a PLC can decay to the smallest float.
    write_at(rig, 10002, "0001");
    EXPECT_EQ(write_at(rig, 10012, "0000 0001"), "10");
    EXPECT_LT(rig.time_until_shown("d1", "0.0"), 1s);
}

}  // namespace signbus::test
