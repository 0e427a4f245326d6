#include "unit/testing.hpp"

namespace signbus::test {

TEST(Zhongsheng, ContentGoesToTheManualsRegisters) {
    Rig rig(one_bus({"driver: zhongsheng, digits: 6"}));
    rig.show_and_wait("d1", R"({"number": -12.5})");
    rig.show_and_wait("d1", R"({"number": 999999})");
    rig.show_and_wait("d1", R"({"text": "A.1", "blink": [0, 2]})");
    rig.show_and_wait("d1", R"({"blank": true})");
    EXPECT_THAT(
        rig.take_sent(),
        ElementsAre(rtu("01 10 0006 0002 04 1100 007D"), rtu("01 10 0006 0002 04 000F 423F"),
                    rtu("01 10 0000 0006 0C 0041 002E 0031 0020 0020 0020"), rtu("01 06 0008 0005"),
                    rtu("01 10 0000 0006 0C 0020 0020 0020 0020 0020 0020"),
                    rtu("01 06 0008 0000")));
}

TEST(Zhongsheng, RefusesWhatItCannotShowAndKeepsWhatItHad) {
    Rig rig(one_bus({zhongsheng}));
    rig.show_and_wait("d1", R"({"number": -999})");
    for (const char* content :
         {R"({"number": 10000})", R"({"number": -1000})", R"({"number": 0.0001})",
          R"({"text": "1.234"})", R"({"number": 1, "blink": [4]})", R"({"number": 1e99})"}) {
        EXPECT_EQ(rig.show("d1", content), "does_not_fit") << content;
    }
    for (const char* content :
         {R"({"text": "EXIT"})", R"({"text": "满"})", R"({"text": "A\u0000"})"}) {
        EXPECT_EQ(rig.show("d1", content), "bad_character") << content;
    }
    EXPECT_EQ(rig.show("d1", R"({"segments": [1]})"), "unsupported");
    rig.run(1min);
    EXPECT_EQ(rig.shown("d1"), "-999");
}

TEST(Zhongsheng, IsRightAgainWithinOnePollOfAPowerCycle) {
    Rig rig(one_bus({zhongsheng}));
    rig.show_and_wait("d1", R"({"number": 42})");
    rig.sim("power-cycle d1");
    EXPECT_EQ(rig.shown("d1"), "0");
    EXPECT_LE(rig.time_until_shown("d1", "42"), 5s);
}

TEST(Zhongsheng, BlinkLeftByAnotherMasterIsStopped) {
    Rig rig(one_bus({zhongsheng}), 0s);
    rig.world.device("d1").hear(from_hex(rtu("01 06 0008 000F")));
    rig.show_and_wait("d1", R"({"number": 42})");
    EXPECT_EQ(rig.sim("state d1")["blink"], 0);
}

TEST(Zhongsheng, SavedContentShowsAtPowerOn) {
    Rig rig(one_bus({zhongsheng}));
    rig.show_and_wait("d1", R"({"text": "A001"})");
    rig.command("d1", "save_content");
    rig.command("d1", "set_power_on", R"({"mode": "saved"})");
    rig.command("d1", "set_plain_format", R"({"decimals": 2, "negative": true})");
    rig.sim("power-cycle d1");
    EXPECT_EQ(rig.shown("d1"), "A001");
    EXPECT_EQ(rig.command("d1", "read_settings"),
              parse_json(R"({"address": 1, "baud": 9600, "stop_bits": "1", "parity": "none",
        "brightness_level": 3, "power_on": "saved", "blink_mask": 0, "saved": true, "decimals": 2, "negative": true})"));
}

TEST(Zhongsheng, AnAddressChangeIsCheckedAndExplained) {
    Rig rig(one_bus({zhongsheng, zhongsheng}));
    EXPECT_EQ(reason(rig.command("d1", "set_address", R"({"address": 2})")), "address_in_use");
    EXPECT_EQ(rig.world.device("d1").address, 1);
    const auto result = rig.command("d1", "set_address", R"({"address": 250})");
    EXPECT_EQ(result["verified"], true);
    EXPECT_THAT(result["config"].text(), HasSubstr("address: 250"));
    EXPECT_THAT(rig.take_sent(), Contains(rtu("01 06 000A 00FA")));
    EXPECT_EQ(reason(rig.command("d1", "set_address", R"({"address": 9})")), "not_verified");
}

TEST(Zhongsheng, ABaudChangeIsCheckedAtTheNewRateWithoutUpsettingOthers) {
    Rig rig(one_bus({zhongsheng, zhongsheng}));
    const auto result = rig.command("d1", "set_baud", R"({"baud": 56000, "format": "8O2"})");
    EXPECT_EQ(result["verified"], true);
    EXPECT_THAT(result["config"].text(), HasSubstr("baud: 56000"));
    EXPECT_THAT(rig.take_sent(),
                testing::IsSupersetOf(
                    {rtu("01 06 000C 0002"), rtu("01 06 000D 0001"), rtu("01 06 000B 0005")}));
    EXPECT_EQ(rig.show_and_wait("d2", R"({"number": 2})"), "confirmed");
    EXPECT_THAT(rig.command("d2", "set_baud", R"({"baud": 2400})")["message"].text(),
                HasSubstr("4800, 9600"));
}

TEST(AnyModbusDevice, IsReachedByCommandsButShowsNothing) {
    Rig rig(one_bus({any_modbus}));
    rig.command("d1", "write_registers", R"({"register": 3, "values": [7, -1]})");
    EXPECT_EQ(rig.command("d1", "read_registers", R"({"register": 3, "count": 2})")["values"],
              parse_json("[7, 65535]"));
    EXPECT_EQ(reason(rig.command("d1", "read_registers", R"({"register": 5000})")),
              "device_refused");
    EXPECT_EQ(rig.show("d1", 1), "unsupported");
}

TEST(Zhongsheng, Exception05WearsNoFlash) {
    Rig rig(one_bus({zhongsheng}));
    rig.sim("quirk d1 acknowledges");
    EXPECT_EQ(rig.show_and_wait("d1", R"({"number": 42})"), "confirmed");
    rig.call("display.set", R"({"display": "d1", "brightness": 100, "wait": true})");
    rig.run(1min);
    EXPECT_EQ(rig.sim("state d1")["flash_writes"], 1);
}

TEST(Zhongsheng, SavingContentIsSafeIfRegister9SavesEveryWrite) {
    Rig rig(one_bus({zhongsheng}));
    rig.sim("quirk d1 saves-every-write");
    rig.command("d1", "set_power_on", R"({"mode": "saved"})");
    rig.show_and_wait("d1", R"({"text": "A001"})");
    rig.command("d1", "save_content");
    const auto wear = rig.sim("state d1")["flash_writes"];
    rig.show("d1", 42);
    rig.run(1h);
    EXPECT_EQ(rig.sim("state d1")["flash_writes"], wear);
    rig.sim("power-cycle d1");
    EXPECT_EQ(rig.shown("d1"), "A001");
}

TEST(Zhongsheng, Register9IsSwitchedOffWhoeverLeftItOn) {
    Rig rig(one_bus({zhongsheng + ", idle: {text: P1}"}), 0s);
    rig.sim("quirk d1 saves-every-write");
    rig.world.device("d1").hear(from_hex(rtu("01 06 0009 0001")));
    rig.run(1h);
    // That, the first content, the first poll, and switching off.
    EXPECT_EQ(rig.sim("state d1")["flash_writes"], 4);
}

TEST(Zhongsheng, ABlinkIsWrittenAgainOnlyWhenItWasLost) {
    Rig rig(one_bus({zhongsheng}));
    rig.show_and_wait("d1", R"({"number": 42, "blink": true})");
    rig.run(1min);
    EXPECT_EQ(rig.sim("state d1")["blink_starts"], 1);
    rig.sim("power-cycle d1");
    rig.run(5100ms);
    EXPECT_EQ(rig.sim("state d1")["blink"], 15);
}

TEST(Zhongsheng, ABadLineDoesNotWearTheFlash) {
    Rig rig(one_bus({zhongsheng + ", brightness: 100, idle: {number: 1}"}, "retries: 0"));
    const int before = rig.world.device("d1").flash_writes;
    rig.sim("corrupt ramp 0.3");
    rig.run(1h);
    EXPECT_EQ(rig.world.device("d1").flash_writes, before);
}

}  // namespace signbus::test
