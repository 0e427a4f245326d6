// Disks that are read-only or unreadable, state files that vanish, and records that are wrong.
#include "signbus/base/json.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

const std::string stored_site =
    one_bus({zhongsheng + ", zone: z", zhongsheng + ", idle: {number: 0}", zhongsheng}, "",
            "zones: [{name: z, capacity: 99, slot: 0}, {name: y, capacity: 99}]");

Value adjust_with_key(Rig& rig, std::string_view key) {
    return rig.call("zone.adjust",
                    fmt::format(R"({{"zone": "z", "delta": -1, "key": "{}"}})", key));
}

void store_some_of_everything(Rig& rig) {
    rig.count("z", 43);
    adjust_with_key(rig, "car-1");
    rig.zone("y", R"("mode": "closed", "free": 5)");
    rig.show("d2", 2);
    rig.show("d2", R"({"text": "FULL"})", R"("priority": 90)");
    rig.show("d3", R"({"number": 3})", R"("ttl": 3600)");
    rig.call("display.set", R"({"display": "d3", "brightness": 100})");
    rig.run(1s);
}

Value release_full(Rig& rig) {
    return rig.call("display.release", R"({"display": "d2", "priority": 90})");
}

Texts all_three(Rig& rig) {
    rig.run(1s);
    return {rig.shown("d1"), rig.shown("d2"), rig.shown("d3")};
}

std::string storage_state(Rig& rig) {
    const auto storage = rig.call("system.info")["storage"];
    return std::string(trim(storage["state"].text() + " " + storage["problem_code"].text()));
}

/// Each copy has one part of the value, at any depth, replaced.
List with_one_part_replaced(const Value& value, const Value& wrong) {
    List copies{wrong};
    for (const auto& [key, member] : value.members()) {
        for (auto& replaced : with_one_part_replaced(member, wrong)) {
            copies.emplace_back(value).set(key, std::move(replaced));
        }
    }
    if (!value.items().empty()) {
        for (auto& replaced : with_one_part_replaced(value.items().front(), wrong)) {
            copies.emplace_back(List{std::move(replaced)});
        }
    }
    return copies;
}

}  // namespace

TEST(Storage, AStartOnAReadOnlyDiskLoadsTheStateAndSavesOnceItCan) {
    Rig rig(stored_site);
    store_some_of_everything(rig);
    rig.disk_error = "Read-only file system";
    rig.restart();
    EXPECT_EQ(storage_state(rig), "failing storage_failing");
    EXPECT_THAT(all_three(rig), ElementsAre("42", "FULL", "3"));
    EXPECT_THAT(release_full(rig)["warning"].text(), HasSubstr("Read-only"));
    rig.disk_error.clear();
    rig.run(6s);
    EXPECT_EQ(storage_state(rig), "ok");
    rig.restart();
    EXPECT_THAT(all_three(rig), ElementsAre("42", "2", "3"));
}

TEST(Storage, ADiskThatBecomesWritableIsNoticedWithNoChangeAndAnnounced) {
    Rig rig(stored_site);
    rig.disk_error = "Read-only file system";
    rig.restart();
    JsonClient client(rig);
    client.send(R"({"id": 1, "method": "events.subscribe", "params": {"types": ["storage"]}})");
    rig.run(1s);
    client.peer.output.clear();
    rig.disk_error.clear();
    rig.run(6s);
    EXPECT_THAT(client.peer.output,
                HasSubstr(R"("state":"ok","problem":null,"problem_code":null)"));
}

TEST(Storage, AFileThatBecomesReadableUndoesNoChangeAndBringsBackTheRest) {
    Rig rig(stored_site);
    store_some_of_everything(rig);
    rig.disk_unreadable = true;
    rig.restart();
    EXPECT_EQ(storage_state(rig), "failing storage_failing");
    // The first two change nothing that the gateway knows of.
    release_full(rig);
    rig.zone("y", R"("mode": "auto")");
    rig.call("display.set", R"({"display": "d3", "brightness": 0})");
    rig.disk_unreadable = false;
    rig.run(6s);
    for (int starts = 0; starts < 2; ++starts) {
        EXPECT_EQ(storage_state(rig), "ok");
        EXPECT_THAT(all_three(rig), ElementsAre("42", "2", "3"));
        EXPECT_EQ(rig.get("d3")["brightness"], 0);
        EXPECT_EQ(rig.call("zone.get", R"({"zone": "y"})")["mode"], "auto");
        EXPECT_EQ(rig.call("zone.get", R"({"zone": "y"})")["free"], 5);
        EXPECT_EQ(adjust_with_key(rig, "car-1")["duplicate"], true);
        rig.restart();
    }
}

TEST(Storage, ADiskThatIsMountedLateAtEachBootKeepsItsRecords) {
    Rig rig(stored_site);
    store_some_of_everything(rig);
    site::Disk::Records beneath;
    for (const auto* key : {"car-2", "car-3"}) {
        rig.kill();
        rig.run(1min);
        rig.reboot(true);
        auto disk = rig.replace_state_file(beneath);
        rig.start();
        rig.run(1s);
        release_full(rig);
        rig.count("z", 11);
        adjust_with_key(rig, key);
        beneath = rig.replace_state_file(disk);
        rig.run(3s);
        EXPECT_THAT(all_three(rig), ElementsAre("10", "2", "3"));
    }
    rig.restart();
    for (const auto* key : {"car-1", "car-2", "car-3"}) {
        EXPECT_EQ(adjust_with_key(rig, key)["duplicate"], true) << key;
    }
}

TEST(Storage, EverythingIsSavedAgainWhenTheFileVanishes) {
    const std::vector<std::function<void(Rig&)>> next_steps{
        [](Rig& rig) { rig.run(3s); }, [](Rig& rig) { rig.stop(); },
        [](Rig& rig) { EXPECT_EQ(rig.count("y", 6).find("warning"), nullptr); }};
    for (const auto& next_step : next_steps) {
        Rig rig(stored_site);
        store_some_of_everything(rig);
        rig.replace_state_file();
        next_step(rig);
        rig.restart();
        EXPECT_EQ(adjust_with_key(rig, "car-1")["duplicate"], true);
        EXPECT_THAT(all_three(rig), ElementsAre("42", "FULL", "3"));
    }
}

TEST(Storage, AnOlderCopyOfTheFileBringsNothingBack) {
    Rig rig(stored_site);
    store_some_of_everything(rig);
    const auto older = rig.storage.records;
    release_full(rig);
    rig.restart();
    rig.replace_state_file(older);
    rig.run(3s);
    EXPECT_EQ(rig.shown("d2"), "2");
    rig.restart();
    EXPECT_THAT(all_three(rig), ElementsAre("42", "2", "3"));
}

TEST(Storage, AFileThatKeepsChangingMakesStorageFail) {
    Rig rig(stored_site);
    rig.disk_time = 10ms;
    std::optional<Timer> remover;
    remover.emplace(rig.clock, [&] {
        rig.replace_state_file();
        remover->set_after(5ms);
    });
    remover->set_after(0s);
    EXPECT_THAT(rig.count("z", 1)["warning"].text(), HasSubstr("keeps changing"));
    remover.reset();
    rig.run(11s);
    EXPECT_EQ(storage_state(rig), "ok");
}

TEST(Storage, ARecordThatCannotBeReadIsReportedOnce) {
    Rig rig(stored_site);
    store_some_of_everything(rig);
    rig.storage.records["zone/z"] = "{";
    rig.restart();
    EXPECT_EQ(storage_state(rig), "ok state_damaged");
    EXPECT_THAT(all_three(rig), ElementsAre("----", "FULL", "3"));
    rig.restart();
    EXPECT_EQ(storage_state(rig), "ok");
}

TEST(Storage, NoWrongValueInARecordStopsAStart) {
    Rig rig(stored_site);
    store_some_of_everything(rig);
    rig.modbus(255, "06 27DA 0001");
    const auto wrong_values = parse_json(
        R"(["x", -1, 1e300, 9223372036854775807, -9223372036854775807, [[]], {"a": 1}])");
    const auto good = rig.storage.records;
    for (const char* key : {"display/d3", "zone/z", "key/0"}) {
        for (const auto& wrong : wrong_values.items()) {
            for (const auto& record : with_one_part_replaced(parse_json(good.at(key)), wrong)) {
                SCOPED_TRACE(to_json(record));
                rig.kill();
                rig.storage.records = good;
                rig.storage.records[key] = to_json(record);
                rig.start();
                ASSERT_EQ(rig.get("d2")["content"]["text"], "FULL");
                rig.get("d3");
                adjust_with_key(rig, "car-2");
            }
        }
    }
}

}  // namespace signbus::test
