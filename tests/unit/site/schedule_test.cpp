#include "unit/testing.hpp"

namespace signbus::test {
namespace {

/// In Berlin, 02:00 becomes 03:00 on the first of these Sundays, and 03:00 becomes 02:00 on the
/// second.
constexpr WallTime spring_change{1'774'746'000s};  // 2026-03-29 01:00 UTC
constexpr WallTime autumn_change{1'792'890'000s};  // 2026-10-25 01:00 UTC

/// The times, in UTC, at which the zone opens or closes.
Texts state_changes(const std::string& hours, WallTime from, Duration length) {
    set_time_zone("Europe/Berlin");
    Rig rig("zones: [{name: z, capacity: 9, hours: " + hours + "}]");
    rig.clock.set_wall(from);
    rig.count("z", 5);
    rig.run(2s);
    JsonClient client(rig);
    client.send(R"({"method": "events.subscribe"})");
    rig.run(length);
    Texts changes;
    for (const auto& event : client.peer.take_json()) {
        changes.push_back(event["params"]["time"].text().substr(8, 8) + " " +
                          event["params"]["state"].text());
    }
    return changes;
}

}  // namespace

TEST(Schedule, OpeningHoursFollowLocalTimeAcrossTheChangeToSummerTime) {
    EXPECT_THAT(state_changes("'07:00-20:00'", spring_change - 21h, 27h),
                ElementsAre("28T06:00 available", "28T19:00 closed", "29T05:00 available"));
    EXPECT_THAT(state_changes("'02:30-04:00'", spring_change - 1h, 3h),
                ElementsAre("29T01:00 available", "29T02:00 closed"));
}

TEST(Schedule, TheRepeatedHourHappensOnce) {
    EXPECT_THAT(state_changes("'Sat 20:00-02:30'", autumn_change - 2h, 5h),
                ElementsAre("25T00:30 closed"));
}

TEST(Schedule, DaysAreRangesOrLists) {
    const auto hours = site::Hours::read(List{"Fri-Mon, Wed 23:00 - 1:00", "tue 12:00-24:00"});
    const auto at = [&](int day, int hour) { return hours.contains((day * 24 + hour) * 60); };
    EXPECT_TRUE(at(0, 0) && at(0, 23) && at(1, 0) && at(1, 23) && at(3, 0) && at(6, 23));
    EXPECT_FALSE(at(2, 0) || at(3, 23) || at(4, 0) || at(0, 1));
    for (const char* bad : {"7-20", "25:00-26:00", "Mo 07:00-08:00", "07:00", "08:00-08:00"}) {
        EXPECT_THROW(site::Hours::read(bad), Error) << bad;
    }
}

TEST(Schedule, DimmingCapsBrightnessAndFollowsAClockThatSteps) {
    set_time_zone("UTC");
    Rig rig(one_bus({zhongsheng, miaoxin + ", brightness: 60", dwin}, "",
                    "dimming: [{hours: '22:00-06:00', brightness: 15}]"));
    const auto levels_after = [&](Duration step) {
        rig.clock.set_wall(rig.clock.wall() + step);
        rig.run(2s);
        return List{rig.sim("state d1")["brightness"], rig.sim("state d2")["brightness"]};
    };
    EXPECT_THAT(levels_after(0h), ElementsAre(7, 4));
    EXPECT_THAT(levels_after(12h), ElementsAre(1, 1));
    rig.call("display.set", R"({"display": "d1", "brightness": 45})");
    EXPECT_THAT(levels_after(-24h), ElementsAre(1, 1));
    EXPECT_THAT(levels_after(-6h), ElementsAre(3, 4));
    rig.clock.set_wall(WallTime{});  // midnight, but of a clock that was never set
    EXPECT_THAT(levels_after(0h), ElementsAre(3, 4));
}

}  // namespace signbus::test
