#include "../../../src/api/modbus/register_table.hpp"
#include "unit/testing.hpp"

// Addresses in hex: 3000 is 0BB8, 4000 is 0FA0, and slot 0's block at 10000 is 2710.
namespace signbus::test {

TEST(RegisterMap, SystemRegistersCountDisplaysAndBuses) {
    Rig rig(one_bus({zhongsheng, zhongsheng, zhongsheng}));
    rig.sim("power d3 off");
    rig.run(28s);
    EXPECT_EQ(rig.modbus(255, "04 0000 0007"), raw("04 0E 0001 001E 0002 0001 0000 0003 0001"));
}

TEST(RegisterMap, NoRegisterIsInTwoRowsAndADisplaysBlockHasNoGap) {
    std::vector<int> uses(0x10000);
    for (const auto& row : api::register_rows()) {
        for (int slot = 0; slot < row.slot_count(); ++slot) {
            for (int index = 0; index < row.registers.count; ++index) {
                ++uses.at(row.registers.first + (slot * row.stride()) + index);
            }
        }
    }
    EXPECT_EQ(std::ranges::max(uses), 1);
    EXPECT_EQ(std::count(uses.begin() + 10'000, uses.begin() + 60'000, 1), 50'000);
}

TEST(RegisterMap, ALongReadGivesWhatReadsOfSingleRegistersGive) {
    Rig rig(one_bus({zhongsheng, miaoxin}));
    rig.show_and_wait("d1", R"({"number": -1.5})");
    rig.show_and_wait("d2", R"({"text": "FULL"})");
    for (const int first :
         {2950, 3950, 4450, 9450, 9950, 9999, 10'001, 10'093, 59'950, 61'951, 63'951}) {
        std::string singles;
        for (int address = first; address < first + 100 && api::find_register(address) != nullptr;
             ++address) {
            singles += rig.modbus(255, fmt::format("03 {:04X} 0001", address)).substr(5);
        }
        EXPECT_EQ(rig.modbus(255, fmt::format("03 {:04X} 0064", first)),
                  singles.empty() ? "83 02" : "03 C8" + singles)
            << first;
    }
}

TEST(RegisterMap, EachZoneHasItsQualityAt9500) {
    Rig rig(one_bus({zhongsheng}, "",
                    R"(zones: [{name: a, capacity: 9, slot: 0}, {name: b, capacity: 9, slot: 1},
        {name: all, sum: [a, b], slot: 3}, {name: last, capacity: 9, slot: 499}])"));
    rig.count("a", 5);
    EXPECT_EQ(rig.modbus(255, "03 251C 0004"), raw("03 08 0002 0000 0000 0000"));
    rig.count("b", 10);
    EXPECT_EQ(rig.modbus(255, "04 251B 0005"), raw("04 0A 0000 0002 0001 0000 0001"));
    rig.count("last", 1);
    EXPECT_EQ(rig.modbus(255, "03 270E 0003"), raw("03 06 0000 0002 0000"));
    EXPECT_EQ(rig.modbus(255, "06 251D 0002"), "86 02");
    EXPECT_THAT(to_json(rig.call("system.tags")), HasSubstr(R"(all.quality","address":9503,)"));
}

TEST(RegisterMap, NumbersAreSignedAndBlockReadsCrossUnusedSlots) {
    Rig rig(one_bus({zhongsheng, miaoxin}));
    EXPECT_EQ(rig.modbus(255, "17 0BB8 0003 0BB8 0002 04 002A FFFB"), raw("17 06 002A FFFB 0000"));
    rig.run(1s);
    EXPECT_EQ(rig.shown("d1"), "42");
    EXPECT_EQ(rig.shown("d2"), "-5");
    rig.show("d2", R"({"text": "FULL"})", R"("priority": 90, "wait": true)");
    EXPECT_EQ(rig.modbus(255, "03 0FA0 0003"), raw("03 06 0003 000B 0000"));
}

TEST(RegisterMap, AWriteAppliesWholeOrNotAtAll) {
    Rig rig(one_bus({zhongsheng, zhongsheng}));
    EXPECT_EQ(rig.modbus(255, "10 0BB8 0002 04 0001 2710"), "90 03");
    EXPECT_EQ(rig.modbus(255, "10 0BB8 0003 06 0001 0002 0003"), "90 02");
    EXPECT_EQ(rig.modbus(255, "17 0200 0001 0BB8 0001 02 0001"), "97 02");
    EXPECT_TRUE(rig.get("d1")["content"].is_null());
}

TEST(RegisterMap, BadRequestsGetTheStandardExceptions) {
    Rig rig(one_bus({zhongsheng}));
    EXPECT_EQ(rig.modbus(255, "01 0000 0001"), "81 01");
    EXPECT_EQ(rig.modbus(255, "03 0000 0000"), "83 03");
    EXPECT_EQ(rig.modbus(255, "03 0000 007E"), "83 03");
    EXPECT_EQ(rig.modbus(255, "03 0063 0002"), "83 02");
    EXPECT_EQ(rig.modbus(255, "03 FFFF 0002"), "83 02");
    EXPECT_EQ(rig.modbus(255, "06 0FA0 0001"), "86 02");
    EXPECT_EQ(rig.modbus(255, "06 2774 0001"), "86 02");  // half of a number, for no display
    EXPECT_EQ(rig.modbus(9, "03 0000 0001"), "83 0A");
}

TEST(RegisterMap, TheBlockTakesLongNumbersFloatsAndText) {
    Rig rig(one_bus({"driver: zhongsheng, digits: 6"}));
    const auto after = [&](const char* write) {
        EXPECT_LT(from_hex(rig.modbus(255, write))[0], 0x80) << write;
        rig.run(200ms);
        return rig.shown("d1");
    };
    EXPECT_EQ(after("10 271C 0002 04 4145 70A4"), "12.34");
    EXPECT_EQ(after("10 2710 0002 04 0001 E240"), "123456");
    EXPECT_EQ(after("06 2712 0002"), "1234.56");
    EXPECT_EQ(rig.modbus(255, "03 2710 0003"), raw("03 06 0001 E240 0002"));
    EXPECT_EQ(after("10 2720 0003 06 4655 4C4C 0000"), "FULL");
    EXPECT_EQ(rig.modbus(255, "03 2720 0003"), raw("03 06 4655 4C4C 0000"));
    after("06 2713 0001");
    after("06 2716 0064");
    EXPECT_EQ(rig.sim("state d1")["blink"], 63);
    EXPECT_EQ(rig.sim("state d1")["brightness"], 7);
    EXPECT_EQ(after("06 2717 0000"), "");
    EXPECT_EQ(after("06 2717 0001"), "FULL");
    EXPECT_EQ(after("06 271A 0001"), "");
}

TEST(RegisterMap, PriorityAndTtlShapeLaterWrites) {
    Rig rig(one_bus({zhongsheng}));
    rig.show("d1", 1);
    rig.modbus(255, "10 2718 0002 04 0050 0005");
    rig.modbus(255, "06 0BB8 0002");
    rig.run(4s);
    EXPECT_EQ(rig.shown("d1"), "2");
    rig.run(2s);
    EXPECT_EQ(rig.shown("d1"), "1");
}

TEST(RegisterMap, AClientThatInitialisesItsOutputsDisturbsNoOtherClaim) {
    Rig rig(one_bus({guidance + ", idle: {text: idle}"}));
    rig.modbus(255, "10 2750 0003 06 0000 0000 0000");
    EXPECT_THAT(rig.get("d1")["claims"].items(), IsEmpty());
    rig.show("d1", R"({"number": 12.5})", R"("ttl": 3)");
    rig.modbus(255, "10 2712 0004 08 0002 0000 0000 0000");
    rig.run(1s);
    EXPECT_EQ(rig.shown("d1"), "12.5");
    EXPECT_LT(rig.time_until_shown("d1", "idle"), 3s);
}

TEST(RegisterMap, WordOrderIsASetting) {
    Rig rig(one_bus({"driver: zhongsheng, digits: 6"}, "", "modbus_tcp: {word_order: low-first}"));
    rig.modbus(255, "10 2710 0002 04 E240 0001");
    EXPECT_LT(rig.time_until_shown("d1", "123456"), 1s);
}

TEST(Forwarding, OtherUnitsReachTheDefaultBus) {
    Rig rig(one_bus({any_modbus + unpolled}, "", "modbus_tcp: {default_bus: ramp}"));
    rig.sim("address d1 77");
    EXPECT_EQ(rig.modbus(77, "03 0000 0001"), "03 02 00 00");
    EXPECT_EQ(rig.modbus(78, "03 0000 0001"), "83 0B");
}

TEST(Forwarding, AFullQueueGivesException06ToThatClientAlone) {
    Rig rig(one_bus({any_modbus}));
    ModbusClient client(rig);
    for (int transaction = 0; transaction <= 128; ++transaction) {
        client.request(transaction, 1, "03 0000 0001");
    }
    EXPECT_EQ(client.peer.take_hex(), raw("0080 0000 0003 01 83 06"));
    EXPECT_EQ(rig.modbus(1, "03 0000 0001"), "03 02 00 00");
}

TEST(Forwarding, AStreamThatIsNotModbusIsClosed) {
    Rig rig(one_bus({}));
    ModbusClient client(rig);
    client.send("GET / HTTP/1.1\r\n");
    EXPECT_TRUE(client.peer.closed);
}

TEST(RegisterMap, Function22ChangesBitsAsTheSpecificationsExampleDoes) {
    Rig rig(one_bus({zhongsheng}));
    rig.modbus(255, "06 0BB8 0012");
    EXPECT_EQ(rig.modbus(255, "16 0BB8 00F2 0025"), raw("16 0BB8 00F2 0025"));
    EXPECT_LT(rig.time_until_shown("d1", "23"), 1s);
    EXPECT_EQ(rig.modbus(255, "16 0FA0 0000 0001"), "96 02");
}

TEST(RegisterMap, Function43NamesTheGateway) {
    Rig rig(one_bus({}));
    EXPECT_THAT(rig.modbus(255, "2B 0E 01 00"),
                StartsWith(raw("2B 0E 01 81 00 00 03 00 07" + ascii("signbus") + "01 08")));
    EXPECT_EQ(rig.modbus(255, "2B 0E 04 01"),
              raw("2B 0E 04 81 00 00 01 01 08" + ascii("signbusd")));
    EXPECT_EQ(rig.modbus(255, "2B 0E 04 80"), "AB 02");
    EXPECT_EQ(rig.modbus(255, "2B 0E 05 00"), "AB 03");
    EXPECT_EQ(rig.modbus(255, "2B 0D"), "AB 01");
}

TEST(Forwarding, ASilentBroadcastGetsNoReplyAndOutlastsItsClient) {
    Rig rig(one_bus({any_modbus + unpolled}, "",
                    "modbus_tcp: {default_bus: ramp, forward_broadcasts: silent}"));
    ModbusClient client(rig);
    client.request(1, 0, "06 0000 0007");
    client.request(2, 0, "03 0000 0001");
    client.request(3, 1, "03 0000 0001");
    rig.run(1s);
    EXPECT_EQ(client.peer.take_hex(), raw("0003 0000 0005 01 03 02 0007"));
    client.request(4, 0, "06 0000 0008");
    client.request(5, 0, "06 0000 0009");
    client.session.end_of_input();
    rig.run(1s);
    EXPECT_EQ(rig.shown("d1"), "9");
    EXPECT_TRUE(client.peer.closed && client.peer.output.empty());
}

TEST(RtuOverTcp, HasTheSameRoutesAndAnswersInOrder) {
    Rig rig(one_bus({any_modbus + unpolled, zhongsheng}));
    RtuClient client(rig);
    const auto write = rtu("FF 10 0BB9 0001 02 002A");
    client.send_hex(ascii("HELLO") + rtu("01 03 0000 0001") + write.substr(0, 14));
    client.send_hex(write.substr(14) + rtu("09 03 0000 0001"));
    rig.run(500ms);
    EXPECT_EQ(client.peer.take_hex(),
              raw(rtu("01 03 02 0000") + rtu("FF 10 0BB9 0001") + rtu("09 83 0A")));
    EXPECT_EQ(rig.shown("d2"), "42");
    client.peer.only_reads = true;
    client.send_hex(rtu("FF 06 0BB9 0001"));
    EXPECT_EQ(client.peer.take_hex(), rtu("FF 86 01"));
}

TEST(RtuOverTcp, ADamagedFrameOrABroadcastGetsNoReply) {
    Rig rig(one_bus({any_modbus + unpolled}, "",
                    "rtu_over_tcp: {default_bus: ramp, forward_broadcasts: true}"));
    RtuClient client(rig);
    client.send_hex("01 06 0000 0005 0000");
    client.send_hex(rtu("00 06 0000 0007"));
    rig.run(2s);
    EXPECT_THAT(client.peer.output, IsEmpty());
    EXPECT_THAT(rig.take_sent(), ElementsAre(rtu("00 06 0000 0007")));
}

TEST(RtuOverTcp, AReplyThatItsClientHasGivenUpOnIsNeverSent) {
    Rig rig(one_bus({any_modbus + unpolled}, "timeout: 1s"));
    rig.modbus(1, "10 0000 0002 04 1111 2222");
    rig.sim("delay d1 400ms");
    RtuClient client(rig);
    client.send_hex(rtu("01 03 0000 0001"));
    rig.run(300ms);
    client.send_hex(rtu("01 03 0001 0001"));
    rig.run(2s);
    EXPECT_EQ(client.peer.take_hex(), rtu("01 03 02 2222"));
}

}  // namespace signbus::test
