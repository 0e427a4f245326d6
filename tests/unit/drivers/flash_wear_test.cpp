// Writes to flash are bounded, whatever the device makes of them.
#include "support/own_profile.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

const std::string stored_text = R"(
protocol: frames
columns: 8
frame: [02, {field: address}, {field: body}, 03]
text: [{send: [54, {field: text, width: 8}], flash: true}]
reply: {good: [06, {field: address}], bad: [15, {field: address}]}
probe: [50]
)";

int flash_tries(Rig& rig) {
    const auto& device = rig.world.device("d1");
    return device.flash_writes + device.refused_flash_writes;
}

void redial(Rig& rig) {
    rig.sim("unplug ramp");
    rig.run(1s);
    rig.sim("plug ramp");
    rig.run(10s);
}

std::string set_brightness(Rig& rig, int brightness) {
    const auto params =
        fmt::format(R"({{"display": "d1", "brightness": {}, "wait": true}})", brightness);
    return rig.call("display.set", params)["displays"].items().at(0)["delivery"].text();
}

TEST(FlashWear, ContentThatIsNotAcknowledgedGetsAFewTriesAndThenAProblem) {
    for (const auto& [fault, code] :
         {std::pair("mute-flash", "write_unconfirmed"), {"refuse-flash", "device_refused"}}) {
        SCOPED_TRACE(fault);
        const OwnProfile own(stored_text);
        Rig rig(own.site());
        rig.sim(fmt::format("{} d1", fault));
        rig.show("d1", R"({"text": "OPEN"})");
        rig.run(30s);
        EXPECT_EQ(flash_tries(rig), 3);
        const auto display = rig.get("d1");
        EXPECT_EQ(display["health"], "online");
        EXPECT_EQ(display["delivery"], "failed");
        EXPECT_EQ(display["problem_code"], code);

        rig.restart();
        rig.run(30s);
        EXPECT_EQ(flash_tries(rig), 3);
        EXPECT_EQ(rig.get("d1")["problem_code"], code);
        rig.run(2h);
        EXPECT_EQ(flash_tries(rig), 6);
        rig.show("d1", R"({"text": "OPEN"})");
        redial(rig);
        rig.restart();
        rig.run(2h);
        EXPECT_EQ(flash_tries(rig), 6);

        rig.sim(fmt::format("{} d1 off", fault));
        rig.command("d1", "resend");
        rig.run(1s);
        EXPECT_EQ(rig.shown("d1"), "OPEN");
        EXPECT_EQ(rig.get("d1")["delivery"], "confirmed");
        EXPECT_EQ(rig.get("d1")["problem_code"], Value());
    }
}

TEST(FlashWear, AnotherValueGetsTriesOfItsOwn) {
    const OwnProfile own(stored_text);
    Rig rig(own.site());
    rig.sim("refuse-flash d1");
    rig.show("d1", R"({"text": "OPEN"})");
    rig.run(30s);
    rig.sim("refuse-flash d1 off");
    EXPECT_EQ(rig.show_and_wait("d1", R"({"text": "FULL"})"), "confirmed");
    EXPECT_EQ(rig.get("d1")["problem"], Value());
}

TEST(FlashWear, ADisplayThatHadNoPowerGetsItsContentWhenItReturns) {
    const OwnProfile own(stored_text);
    Rig rig(own.site());
    rig.sim("silence d1");
    rig.show("d1", R"({"text": "OPEN"})");
    rig.run(25s);
    EXPECT_EQ(rig.get("d1")["problem_code"], "no_reply");
    rig.sim("silence d1 off");
    EXPECT_LT(rig.time_until_shown("d1", "OPEN"), 5s);
}

TEST(FlashWear, NoFamilyRepeatsABrightnessThatIsRefusedOrNotAcknowledged) {
    for (const auto& keys : {zhongsheng, miaoxin, guidance, onbon, kefa}) {
        for (const std::string fault : {"mute-flash", "refuse-flash"}) {
            SCOPED_TRACE(fmt::format("{} {}", keys, fault));
            Rig rig(one_bus({keys}), 10s);
            rig.sim(fault + " d1");
            const int before = flash_tries(rig);
            // A guidance sign has one register for the level, and another for the mode.
            const int registers = keys == guidance ? 2 : 1;
            set_brightness(rig, 30);
            rig.run(40s);
            EXPECT_LE(flash_tries(rig), before + (3 * registers));
            EXPECT_EQ(rig.show_and_wait("d1", R"({"number": 7})"), "confirmed");
            // The other families read the brightness back, and so see that it has arrived.
            const bool is_known_to_hold = fault == "mute-flash" && keys != kefa;
            EXPECT_EQ(rig.get("d1")["problem"].is_null(), is_known_to_hold);
            for (int outage = 0; outage < 10; ++outage) {
                redial(rig);
            }
            rig.run(15min);
            EXPECT_LE(flash_tries(rig), before + (8 * registers));

            rig.sim(fault + " d1 off");
            rig.command("d1", "resend");
            rig.run(10s);
            EXPECT_EQ(rig.get("d1")["problem"], Value());
            EXPECT_GT(rig.world.device("d1").flash_writes, before);
            EXPECT_EQ(rig.shown("d1"), "7");
        }
    }
}

TEST(FlashWear, ABrightnessThatCannotBeReadBackIsWrittenOnce) {
    for (const auto& keys : {kefa, miaoxin_ascii}) {
        SCOPED_TRACE(keys);
        Rig rig(one_bus({keys + ", brightness: 30"}), 10s);
        EXPECT_EQ(flash_tries(rig), 1);
        redial(rig);
        rig.restart();
        rig.run(10s);
        EXPECT_EQ(flash_tries(rig), 1);
        rig.command("d1", "resend");
        rig.run(1s);
        EXPECT_EQ(flash_tries(rig), 2);
    }
}

TEST(FlashWear, NothingIsKnownOfTheFlashAfterTwoConvertersSharedTheBus) {
    const OwnProfile own(stored_text);
    Rig rig(own.site());
    rig.show_and_wait("d1", R"({"text": "OPEN"})");
    auto& port = rig.port_listener("ramp");
    port.port_closed(Error(Reason::port_failed, "it has hung up"));
    port.port_closed(Error(Reason::duplicate_registration, "two converters dial in"));
    EXPECT_EQ(rig.get("d1")["delivery"], "failed");
    port.port_opened({});
    rig.run(5s);
    EXPECT_EQ(flash_tries(rig), 2);
    EXPECT_EQ(rig.get("d1")["delivery"], "confirmed");
}

TEST(FlashWear, ADeviceThatStaysBusyGetsAProblemAndFewFurtherTries) {
    Rig rig(one_bus({zhongsheng + unpolled}));
    int writes = 0;
    rig.script = [&](const std::string& frame) {
        const bool is_write = frame.starts_with("01 06 00 0E");
        writes += is_write ? 1 : 0;
        rig.inject(rtu(is_write ? "01 86 06" : "01 03 02 0007"), 20ms);
    };
    EXPECT_EQ(set_brightness(rig, 30), "failed");
    rig.run(30s);
    EXPECT_EQ(writes, 40);
    EXPECT_EQ(rig.get("d1")["problem_code"], "device_busy");
}

TEST(FlashWear, AWriteCountsEvenIfTheLinkIsLostBeforeItsReply) {
    Rig rig(one_bus({kefa + ", timeout: 1s"}));
    rig.sim("mute-flash d1");
    rig.call("display.set", R"({"display": "d1", "brightness": 30})");
    for (int call = 0; call < 20; ++call) {
        rig.run(500ms);
        rig.sim("unplug ramp");
        rig.sim("plug ramp");
    }
    rig.run(1s);
    EXPECT_LE(flash_tries(rig), 4);
    EXPECT_EQ(rig.get("d1")["problem_code"], "write_unconfirmed");
}

}  // namespace
}  // namespace signbus::test
