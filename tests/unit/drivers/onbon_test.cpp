#include <random>

#include "../../../src/drivers/onbon/frames.hpp"
#include "signbus/content/font.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

namespace bx = drivers::onbon;

// From the vendor's manual.
const std::string onbon_start = "A5A5A5A5A5A5A5A5";
const std::string published_ack =
    onbon_start + "A5 0080 FEFF 000000000000 FE02 0500 A000 000000 14AC 5A";
const std::string published_nack =
    onbon_start + "A5 0080 FEFF 000000000000 FE02 0500 A001 050000 0551 5A";
const std::string published_area =
    "00 01 2300 00 0080 0000 8080 2000 00 00 00 0A00 00 00 00 02 01 01 00 02 0A 08000000 "
    "BBB6D3ADB9E2C1D9";
const std::string published_welcome =
    onbon_start + "FEFF 0080 000000000000 FE02 2C00 A306 010000" + published_area + "3C49 5A";

Value card(Rig& rig) { return rig.sim("state d1"); }

std::string zoned_onbon(const std::string& keys = "") {
    return one_bus({onbon + ", zone: z" + keys}, "",
                   "zones: [{name: z, capacity: 9000, stale_after: 20s}]");
}

Rig& with_quirk(Rig& rig, std::string_view quirk) {
    rig.sim(fmt::format("quirk d1 {}", quirk));
    rig.restart();
    rig.run(30s);
    return rig;
}

TEST(Onbon, ContentHasFailedOnACardThatIgnoresTheOrderToSwitchOn) {
    Rig rig(one_bus({onbon}));
    rig.show_and_wait("d1", R"({"number": 1})");
    rig.call("display.set", R"({"display": "d1", "power": false, "wait": true})");
    rig.run(10s);
    // The card gets a ping in place of the order, so it acknowledges and stays off.
    rig.script = [&](const std::string& frame) {
        const bool is_order = frame.find("A3 00 01") != std::string::npos;
        rig.world.line("ramp").receive(
            is_order ? bx::request_for(1, {bx::ping}).frame : from_hex(frame), 9600);
    };
    rig.call("display.set", R"({"display": "d1", "power": true})");
    rig.run(20s);
    EXPECT_EQ(rig.get("d1")["delivery"], "failed");
    EXPECT_EQ(rig.get("d1")["problem_code"], "read_back_differs");
}

}  // namespace

TEST(Onbon, FramesAreThoseOfTheManual) {
    const auto frame = [](int address, const bx::CardCommand& order) {
        return hex(bx::request_for(address, order).frame);
    };
    const auto to_first = onbon_start + "0100 0080 000000000000 FE02";
    set_time_zone("UTC");
    EXPECT_EQ(frame(1, {bx::ping}), raw(to_first + "0500 A200 010000 68F8 5A"));
    EXPECT_EQ(frame(1, {bx::read_status}), raw(to_first + "0500 A102 010000 2D40 5A"));
    EXPECT_EQ(frame(1, {bx::close_dots}), raw(to_first + "0500 A404 010000 E1C8 5A"));
    EXPECT_EQ(frame(1, {bx::open_dots,
                        from_hex("2800 0000 0800 4000 00 01 00 0200 02 00 02 0A00 000000000000")}),
              raw(to_first + "1D00 A401 010000 2800 0000 0800 4000 00 01 00 0200 02 00 02 0A00 "
                             "000000000000 FDC0 5A"));
    EXPECT_EQ(frame(1, bx::clock_command(WallTime(1'359'112'646s))),  // 2013-01-25 11:17:26
              raw(to_first + "0D00 A203 010800 1320 0125 111726 05 B03F 5A"));
    EXPECT_EQ(frame(0xFFFE, {bx::write_areas, from_hex(published_area)}), raw(published_welcome));
}

TEST(Onbon, RepliesAreThoseOfTheManual) {
    const auto request = bx::request_for(0xFFFE, {bx::ping});
    const auto kind_of_reply = [&](const std::string& reply) {
        const auto heard = from_hex("00 5A" + reply + "FF");
        const auto match = request.matcher(request.frame, heard);
        EXPECT_EQ(hex(ByteView(heard).subspan(match.offset, match.size)), raw(reply));
        return bx::check_reply({bus::Outcome::replied, from_hex(reply)}).kind;
    };
    EXPECT_EQ(kind_of_reply(published_ack), drivers::Verdict::Kind::accepted);
    EXPECT_EQ(kind_of_reply(published_nack), drivers::Verdict::Kind::later);
    const auto other = bx::request_for(1, {bx::ping});
    EXPECT_EQ(other.matcher(other.frame, from_hex(published_ack)).kind, bus::Match::Kind::none);
    EXPECT_EQ(other.matcher(other.frame, other.frame).kind, bus::Match::Kind::none);

    Rig rig(one_bus({onbon}));
    rig.sim("address d1 65534");
    auto welcome = from_hex(published_welcome);
    EXPECT_EQ(hex(rig.world.device("d1").hear(welcome).reply), raw(published_ack));
    EXPECT_EQ(rig.shown("d1"), "欢迎光临");
    welcome[30] ^= 1;
    EXPECT_EQ(hex(rig.world.device("d1").hear(welcome).reply), raw(published_nack));
}

TEST(Onbon, TextHasItsColoursAlignmentAndEffects) {
    Rig rig(one_bus({onbon + unpolled}));
    EXPECT_EQ(
        rig.show_and_wait(
            "d1",
            R"({"text": "Z[ 42\n车位", "color": ["green", "yellow"], "align": "right", "valign": "middle"})"),
        "confirmed");
    // From the area on: Z and [ are the frame's own marks.
    EXPECT_THAT(
        rig.take_sent().at(0),
        HasSubstr(raw("00 0080 0000 4080 2000 00 00 00 0000 00 00 09 02 01 01 00 02 0A 1D000000" +
                      ascii(R"(\FE000\FO000\C2)") + "5B02 5B01" + ascii(R"( 42\n\C3)") +
                      "B3B5 CEBB")));
    EXPECT_EQ(rig.shown("d1"), "Z[ 42\n车位");
    rig.show_and_wait("d1", R"({"text": "CAR PARK FULL", "effect": "scroll-left"})");
    EXPECT_EQ(card(rig)["effect"], 3);
    EXPECT_EQ(rig.show("d1", R"({"text": "CAR PARK FULL"})"), "does_not_fit");
    EXPECT_EQ(rig.show("d1", R"({"text": "1\n2\n3"})"), "does_not_fit");
    EXPECT_EQ(rig.show("d1", R"({"text": "12345", "size": 32})"), "does_not_fit");
    EXPECT_EQ(rig.show("d1", R"({"text": "1", "color": "blue"})"), "bad_value");
    EXPECT_EQ(card(rig)["flash_writes"], 0);
}

TEST(Onbon, TextStaysText) {
    Rig rig(one_bus({onbon}));
    EXPECT_EQ(rig.show("d1", R"({"text": "a\u0001"})"), "bad_character");
    rig.show_and_wait("d1", R"({"text": "哎唉Z`"})");  // B0 A5, B0 A6
    EXPECT_EQ(rig.shown("d1"), "哎唉Z`");
    rig.show_and_wait("d1", R"({"text": "\\DH"})");
    EXPECT_THAT(rig.shown("d1"), HasSubstr("dots"));
    rig.show_and_wait("d1", R"({"number": 1})");
    EXPECT_EQ(with_quirk(rig, "no-dots").show("d1", R"({"text": "\\DH"})"), "bad_character");
    EXPECT_EQ(card(rig)["markup"], 0);
}

TEST(Onbon, OneRefreshASecondAlwaysOfTheNewestAndItCanStillBeDimmed) {
    Rig rig(zoned_onbon());
    std::string last = rig.shown("d1");
    for (int count = 9000; count > 8000; --count) {
        rig.count("z", count);
        if (count == 8500) {
            rig.call("display.set", R"({"display": "d1", "brightness": 20})");
        }
        rig.run(20ms);
        if (rig.shown("d1") != last) {
            last = rig.shown("d1");
            ASSERT_LE(std::stoi(last), count + 5);
        }
    }
    EXPECT_EQ(card(rig)["brightness"], 3);
    EXPECT_LT(rig.time_until_shown("d1", "8001"), 1200ms);
    EXPECT_GE(card(rig)["refreshes"].integer(), 17);
    rig.show("d1", R"({"number": 5, "blink": true})");
    for (const auto* text : {"5", "", "5", "", "5"}) {
        EXPECT_LT(rig.time_until_shown("d1", text), 1500ms);
    }
    EXPECT_EQ(card(rig)["early_refreshes"], 0);
}

TEST(Onbon, APowerCycleIsSeenFromItsStatusAndNothingElseIsRewritten) {
    Rig rig(one_bus({onbon + ", brightness: 50"}));
    rig.sim("program d1 99");
    rig.show_and_wait("d1", R"({"number": 42})");
    rig.run(1min);
    EXPECT_EQ(card(rig)["refreshes"], 1);
    EXPECT_EQ(card(rig)["clock_set"], true);
    rig.sim("power-cycle d1");
    EXPECT_EQ(rig.shown("d1"), "99");
    EXPECT_LT(rig.time_until_shown("d1", "42"), 5200ms);
    rig.sim("area d1 3 OLD");
    EXPECT_LT(rig.time_until_shown("d1", "42"), 6500ms);
    rig.call("display.set", R"({"display": "d1", "power": false, "wait": true})");
    EXPECT_EQ(card(rig)["on"], false);
    rig.call("display.set", R"({"display": "d1", "power": true, "wait": true})");
    rig.call("display.release", R"({"display": "d1", "wait": true})");
    EXPECT_EQ(rig.shown("d1"), "");  // and not its stored program
    rig.restart();
    rig.run(1min);
    EXPECT_EQ(card(rig)["flash_writes"], 1);
}

TEST(Onbon, ALostReplyCostsNoSecondWriteToFlash) {
    Rig rig(one_bus({onbon}));
    rig.sim("mute d1 on");
    rig.call("display.set", R"({"display": "d1", "brightness": 20})");
    rig.run(1min);
    rig.sim("mute d1 off");
    rig.run(1min);
    EXPECT_EQ(card(rig)["brightness"], 3);
    EXPECT_EQ(card(rig)["flash_writes"], 1);
}

TEST(Onbon, ACardThatCountsBrightnessFromOneIsNotDimmedAgainAfterAnOutage) {
    Rig rig(one_bus({onbon}));
    with_quirk(rig, "offset-brightness").show("d1", 42);
    rig.call("display.set", R"({"display": "d1", "brightness": 20, "wait": true})");
    for (const auto* command :
         {"state", "unplug ramp", "plug ramp", "power d1 off", "power d1 on", "power-cycle d1"}) {
        rig.sim(command);
        rig.run(1min);
    }
    EXPECT_EQ(rig.shown("d1"), "42");
    EXPECT_EQ(card(rig)["flash_writes"], 1);
}

TEST(Onbon, ADeadGatewayLeavesNoStaleCount) {
    Rig rig(zoned_onbon());
    for (int round = 0; round < 200; ++round) {
        rig.count("z", 42);
        rig.run(1s);
        ASSERT_TRUE(round == 0 || rig.shown("d1") == "42") << round;
    }
    EXPECT_LE(card(rig)["text_starts"].integer(), 2);
    EXPECT_EQ(card(rig)["timeout"], 20);
    rig.kill();
    rig.run(20100ms);  // a renewal may be on the line
    EXPECT_EQ(rig.shown("d1"), "");

    rig.start();
    rig.show("d1", R"({"text": "OPEN"})", R"("ttl": 12, "wait": true)");
    EXPECT_EQ(card(rig)["timeout"], 15);
    rig.show("d1", R"({"text": "OPEN"})");
    rig.run(2s);
    EXPECT_EQ(card(rig)["timeout"], 0);
    rig.call("display.release", R"({"display": "d1", "wait": true})");
    rig.stop();
    rig.run(1h);
    EXPECT_EQ(rig.shown("d1"), "---");
}

TEST(Onbon, ImagesDrawingsAndAnyTextGoAsDots) {
    Rig rig(one_bus({onbon + unpolled}));
    EXPECT_EQ(
        rig.show_and_wait(
            "d1",
            R"({"draw": [{"op": "line", "x": 0, "y": 0, "x2": 2, "y2": 0}], "color": "green"})"),
        "confirmed");
    // The last block, at 0: red and then green, with a 0 for each lit dot.
    EXPECT_THAT(rig.take_sent().back(), HasSubstr(raw("A403 010000 01 0000 FF1F FFFF")));
    rig.show_and_wait("d1", R"({"text": "Größe\nПАРК"})");
    auto expected = sim::rows_of(content::Font::get(content::default_font, 16).render(U"Größe   "));
    std::ranges::copy(
        sim::rows_of(content::Font::get(content::default_font, 16).render(U"ПАРК    ")),
        std::back_inserter(expected));
    EXPECT_EQ(card(rig)["dots"], Value(expected));
    rig.show_and_wait("d1", R"({"number": 7})");
    EXPECT_EQ(rig.shown("d1"), "7");
    EXPECT_EQ(card(rig)["early_refreshes"], 0);
}

TEST(Onbon, ACardThatIsNotAsAssumedSaysSo) {
    for (const char* quirk : {"no-dots", "no-panel"}) {
        Rig rig(one_bus({onbon + ", idle: {text: Größe}"}), 0s);
        rig.sim(fmt::format("quirk d1 {}", quirk));
        rig.run(20s);
        EXPECT_THAT(rig.get("d1")["problem"].text(), HasSubstr("not in GB2312")) << quirk;
        EXPECT_EQ(rig.show("d1", R"({"draw": []})"), "unsupported");
        EXPECT_EQ(rig.show_and_wait("d1", R"({"number": 1})"), "confirmed");
        EXPECT_EQ(rig.get("d1")["health"], "online");
    }
    Rig rig(one_bus({onbon + ", idle: {number: 12345678}"}), 0s);
    rig.sim("size d1 32 32");
    rig.run(5s);
    EXPECT_EQ(rig.shown("d1"), "");
    EXPECT_THAT(rig.get("d1")["problem"].text(), HasSubstr("drives 32 by 32 dots"));
    rig.sim("size d1 64 32");
    EXPECT_LT(rig.time_until_shown("d1", "12345678"), 7s);
}

TEST(Onbon, ACardWithNoStatusShowsNoCountAfterAPowerCutWhileItIsOff) {
    Rig rig(one_bus({onbon}));
    with_quirk(rig, "no-status").show("d1", 42);
    rig.call("display.set", R"({"display": "d1", "power": false})");
    rig.run(5s);
    rig.sim("power-cycle d1");
    rig.run(20s);
    EXPECT_EQ(rig.shown("d1"), "");
    rig.call("display.set", R"({"display": "d1", "power": true})");
    EXPECT_LT(rig.time_until_shown("d1", "42"), 2s);
}

TEST(Onbon, ACardThatCannotDeleteItsDotsGetsItsTextAsDots) {
    Rig rig(one_bus({onbon}));
    with_quirk(rig, "keeps-dots").show_and_wait("d1", R"({"text": "ß"})");
    EXPECT_EQ(rig.show_and_wait("d1", R"({"text": "12345678"})"), "confirmed");
    EXPECT_EQ(
        card(rig)["dots"].items().at(8),
        sim::rows_of(content::Font::get(content::default_font, 16).render(U"12345678")).at(8));
    rig.sim("power-cycle d1");
    EXPECT_LT(rig.time_until_shown("d1", "12345678"), 7s);
}

TEST(Onbon, AnyMixOfDotsTextAndFaultsEndsWithTheLast) {
    for (unsigned seed = 1; seed <= 12; ++seed) {
        std::mt19937 dice(seed);
        Rig rig(one_bus({"driver: onbon, width: 128, height: 32"}));
        rig.sim("lose ramp 0.2");
        for (int step = 0; step < 12; ++step) {
            rig.show("d1", dice() % 2 == 0 ? R"({"text": "Größe"})" : R"({"number": 9})",
                     dice() % 2 == 0 ? R"("ttl": 600)" : "");
            rig.sim(Names{"state", "state", "power-cycle d1", "busy d1 2"}[dice() % 4]);
            dice() % 6 == 0 ? rig.restart() : rig.run((dice() % 2500) * 1ms);
        }
        rig.sim("lose ramp 0");
        rig.show("d1", seed % 2 == 0 ? R"({"text": "█"})" : R"({"number": 1})");
        rig.run(20s);
        EXPECT_EQ(rig.shown("d1"), seed % 2 == 0 ? "128 dots" : "1") << seed;
        EXPECT_EQ(rig.get("d1")["delivery"], "confirmed") << seed;
    }
}

}  // namespace signbus::test
