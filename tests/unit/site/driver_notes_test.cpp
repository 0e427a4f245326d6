// What a driver has saved belongs to one family at one place on a line.
#include "support/own_profile.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

const std::string one_way_stored_text = R"(
protocol: frames
columns: 8
frame: [02, {field: address}, {field: body}, 03]
text: [{send: [54, {field: text, width: 8}], flash: true}]
)";

/// Two buses, with the display that is under test and a spare at the other place.
std::string two_places(const OwnProfile& own, const std::string& displays) {
    return own.key() + "\nbuses: [{name: a, port: /dev/a}, {name: b, port: /dev/b}]\ndisplays: [" +
           displays + "]";
}

/// Changes the text of a saved record, while the gateway is off.
void edit_record(Rig& rig, const std::string& key, const std::function<void(Value&)>& edit) {
    auto record = parse_json(rig.storage.records.at(key));
    Value state = record["state"];
    edit(state);
    record.set("state", state);
    rig.storage.records[key] = to_json(record);
}

TEST(DriverNotes, EveryFamilyStartsOnTheRecordOfEveryOther) {
    const Texts families{
        zhongsheng, miaoxin, miaoxin_ascii + ", brightness: 10", guidance,           dwin,
        matrix,     onbon,   kefa + ", brightness: 10",          "driver: fangkong", any_modbus};
    for (const auto& first : families) {
        Rig rig(one_bus({first}));
        rig.show("d1", 7);
        rig.run(1s);
        rig.stop();
        const auto records = rig.storage.records;
        for (const auto& second : families) {
            SCOPED_TRACE(fmt::format("{} to {}", first, second));
            rig.storage.records = records;
            rig.config = parse_config(one_bus({second}));
            ASSERT_NO_THROW(rig.start());
            rig.run(10ms);
            EXPECT_NE(rig.get("d1")["problem_code"], "driver_failed");
            rig.kill();
        }
    }
}

TEST(DriverNotes, NotesThatCannotBeReadAreDropped) {
    const OwnProfile own(one_way_stored_text);
    Rig rig(own.site());
    rig.show("d1", R"({"text": "OPEN"})");
    rig.run(1s);
    rig.kill();
    edit_record(rig, "display/d1",
                [](Value& state) { state.set("driver", Object{{"999", "no hex"}}); });
    rig.start();
    rig.run(1s);
    EXPECT_EQ(rig.sim("state d1")["flash_writes"], 2);
    EXPECT_EQ(rig.get("d1")["problem"], Value());
}

TEST(DriverNotes, ADisplayThatMovesSendsItsContentToTheNewSign) {
    const OwnProfile own(one_way_stored_text);
    for (const std::string place : {"bus: b, address: 1", "bus: a, address: 2"}) {
        for (const bool by_reload : {false, true}) {
            SCOPED_TRACE(place);
            Rig rig(two_places(own,
                               "{name: gate, driver: own, bus: a, address: 1, on_stop: keep}, "
                               "{name: spare, driver: own, " +
                                   place + "}"));
            rig.show("gate", R"({"text": "OPEN"})");
            rig.run(1s);
            const auto moved = two_places(own, "{name: gate, driver: own, " + place + "}");
            if (by_reload) {
                rig.reload(moved);
            } else {
                rig.config = parse_config(moved);
                rig.restart();
            }
            EXPECT_LT(rig.time_until_shown("spare", "OPEN"), 1s);
        }
    }
}

TEST(DriverNotes, NotesEndWhenAnotherNameTakesTheSign) {
    const OwnProfile own(one_way_stored_text);
    const auto named = [&](const std::string& name) {
        return two_places(own, "{name: " + name + ", driver: own, bus: a, address: 1}");
    };
    Rig rig(named("gate"));
    rig.show("gate", R"({"text": "OPEN"})");
    rig.run(1s);
    rig.reload(named("exit"));
    rig.show("exit", R"({"text": "CLOSED"})");
    EXPECT_LT(rig.time_until_shown("gate", "CLOSED"), 1s);
    rig.reload(named("gate"));
    EXPECT_LT(rig.time_until_shown("gate", "OPEN"), 1s);
}

TEST(DriverNotes, ThoseOfEarlierReleasesHoldOnlyAtThePlaceOfTheirRecord) {
    const OwnProfile own(one_way_stored_text);
    Rig rig(two_places(own,
                       "{name: gate, driver: own, bus: a, address: 1}, {name: spare, driver: own, "
                       "bus: b, address: 1}"));
    rig.show("gate", R"({"text": "OPEN"})");
    rig.run(1s);
    const auto restart_as_release = [&] {
        rig.kill();
        edit_record(rig, "display/gate", [](Value& state) {
            std::erase_if(*state.get<Object>(),
                          [](const Member& member) { return member.key.starts_with("driver_"); });
        });
        rig.start();
        rig.run(1s);
    };
    restart_as_release();
    EXPECT_EQ(rig.sim("state gate")["flash_writes"], 1);
    rig.config = parse_config(two_places(own, "{name: gate, driver: own, bus: b, address: 1}"));
    restart_as_release();
    EXPECT_EQ(rig.shown("spare"), "OPEN");
}

TEST(DriverNotes, TheOldValueIsUnknownOnceANewWriteHasGoneOut) {
    Rig rig(one_bus({kefa + ", brightness: 50, timeout: 1s"}));
    rig.sim("mute-flash d1");
    rig.call("display.set", R"({"display": "d1", "brightness": 20})");
    rig.run(200ms);
    const auto dimmed = rig.sim("state d1")["brightness"];
    rig.call("display.set", R"({"display": "d1", "brightness": 50})");
    rig.sim("mute-flash d1 off");
    rig.restart();
    rig.run(5s);
    EXPECT_EQ(dimmed, 20);
    EXPECT_EQ(rig.sim("state d1")["brightness"], 50);
}

TEST(DriverNotes, FlashIsWrittenAgainWhenTheBaudRateOrTheProfileIsCorrected) {
    const OwnProfile own(one_way_stored_text);
    Rig rig(own.site());
    rig.show("d1", R"({"text": "OPEN"})");
    rig.run(1s);
    const auto frames = rig.take_sent();
    ASSERT_THAT(frames, SizeIs(1));
    const auto frames_after = [&](const std::string& config) {
        rig.reload(config);
        rig.run(1s);
        return rig.take_sent();
    };
    EXPECT_THAT(frames_after(own.site(", poll: 7s")), IsEmpty());
    EXPECT_EQ(frames_after(own.site(", baud: 19200")), frames);
    own.write(one_way_stored_text + "min_interval: 100ms\n");
    EXPECT_EQ(frames_after(own.site(", baud: 19200")), frames);
}

}  // namespace
}  // namespace signbus::test
