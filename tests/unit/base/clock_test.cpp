// Whether the clock can be trusted, and what waits for that.
#include "signbus/base/clock_evidence.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

const std::string timed_site = one_bus({zhongsheng + ", zone: z", zhongsheng, guidance}, "",
                                       "zones: [{name: z, capacity: 99, stale_after: 10min}]");

/// A count of 42, and FULL for five minutes over 11.
void fill_with_timed_state(Rig& rig) {
    rig.count("z", 42);
    rig.show("d2", 11);
    rig.show("d2", R"({"text": "FULL"})", R"("priority": 90, "ttl": 300)");
    rig.run(1s);
}

Texts both_signs(Rig& rig) {
    rig.run(2s);
    return {rig.shown("d1"), rig.shown("d2")};
}

/// With no hardware clock, it comes back at the time when it stopped. Gives the lost time.
Duration boot_with_no_clock(Rig& rig, Duration off_for) {
    rig.kill();
    rig.run(off_for);
    rig.reboot(false);
    rig.clock.set_wall(rig.clock.wall() - off_for);
    rig.start();
    return off_for;
}

void synchronise(Rig& rig, Duration lost) {
    rig.clock.set_wall(rig.clock.wall() + lost);
    rig.clock.trust_wall(true);
}

}  // namespace

TEST(ClockEvidence, ALikelyDateAloneProvesNothing) {
    const ClockEvidence restored{.wall = WallTime(1'800'000'000s), .uptime = 20s};
    const auto trusted_if = [&](const std::function<void(ClockEvidence&)>& change) {
        auto later = restored;
        later.wall += 1h;
        later.uptime += 1h;
        change(later);
        return !later.trust_reason(restored).empty();
    };
    EXPECT_FALSE(trusted_if([](auto&) {}));
    EXPECT_TRUE(trusted_if([](auto& now) { now.synchronised = true; }));
    EXPECT_TRUE(trusted_if([](auto& now) { now.wall += 70s; }));
    EXPECT_FALSE(trusted_if([](auto& now) { now.wall = WallTime(1h); }));
    EXPECT_TRUE(trusted_if([](auto& now) { now.hardware = {WallTime(1h), now.wall + 2s}; }));
    EXPECT_FALSE(trusted_if([](auto& now) { now.hardware = {now.wall - 5min}; }));
    EXPECT_TRUE(trusted_if([](auto& now) { now.set_by_hypervisor = true; }));
    EXPECT_FALSE(trusted_if([](auto& now) {
        now.set_by_hypervisor = true;
        now.hardware = {WallTime(1h)};
    }));
}

// The values are those that each client's source gives to adjtimex(2): start_kern_loop and
// local_clock in ntpsec, set_sync_status in chrony, manager_adjust_clock in systemd-timesyncd, and
// update_local_clock in BusyBox. The kernel adds 500 us to the maximum error in each second.
TEST(ClockEvidence, TheKernelIsSynchronisedOnlyAfterAServerHasAnswered) {
    const std::vector<std::tuple<const char*, KernelTimeStatus, bool>> cases{
        {"no client has run", {false, 0, 16s, 16s}, false},
        {"ntpsec 1.2.2 has just started", {true, 0, 16us, 16us}, false},
        {"ntpsec 1.2.2 has had no answer for an hour", {true, 0, 1'800'016us, 16us}, false},
        {"ntpsec 1.2.2 was stopped before any answer", {false, 0, 30'016us, 16us}, false},
        {"a later ntpsec has just started", {true, 0, 16s, 16s}, false},
        {"ntpsec is synchronised", {true, -812'000, 24ms, 350us}, true},
        {"ntpsec is synchronised, with a jitter of 16 us", {true, 9'000, 2ms, 16us}, true},
        {"chrony has had no answer", {false, 0, 16s, 16s}, false},
        {"chrony is synchronised, with or without rtcsync", {false, 0, 12ms, 210us}, true},
        {"chrony has had no answer for nine hours", {false, 0, 16s, 210us}, false},
        {"systemd-timesyncd slews the clock", {true, 3'000'000, 0us, 0us}, true},
        {"systemd-timesyncd has stepped the clock", {false, 0, 500us, 0us}, true},
        {"BusyBox slews the clock", {true, 1'200, 16s, 16s}, true},
    };
    for (const auto& [situation, status, expected] : cases) {
        EXPECT_EQ(is_synchronised(status), expected) << situation;
    }
}

TEST(LateClock, TimedStateIsHeldBackAndThenJudged) {
    const std::vector<std::pair<Duration, Texts>> cases{
        {1min, {"42", "FULL"}}, {6min, {"42", "11"}}, {11min, {"----", "11"}}};
    for (const auto& [off_for, expected] : cases) {
        Rig rig(timed_site);
        fill_with_timed_state(rig);
        const auto lost = boot_with_no_clock(rig, off_for);
        EXPECT_THAT(both_signs(rig), ElementsAre("----", "11"));
        EXPECT_EQ(rig.get("d2")["held_claims"], List{90});
        EXPECT_THAT(rig.call("zone.list").items()[0]["problem"].text(), HasSubstr("held back"));
        EXPECT_EQ(rig.call("system.info")["clock_set"], false);
        synchronise(rig, lost);
        EXPECT_EQ(both_signs(rig), expected);
        EXPECT_EQ(rig.get("d2")["held_claims"], List{});
        rig.run(4min);
        EXPECT_EQ(rig.shown("d2"), "11");
    }
}

TEST(LateClock, WhatIsHeldOutlastsFurtherChangesRestartsAndBoots) {
    Rig rig(timed_site);
    fill_with_timed_state(rig);
    auto lost = boot_with_no_clock(rig, 30s);
    rig.show("d2", 12);
    rig.zone("z", R"("mode": "full")");
    rig.zone("z", R"("mode": "auto")");
    rig.restart();
    lost += boot_with_no_clock(rig, 30s);
    EXPECT_THAT(both_signs(rig), ElementsAre("----", "12"));
    rig.kill();
    synchronise(rig, lost);
    rig.start();
    EXPECT_THAT(both_signs(rig), ElementsAre("42", "FULL"));
}

TEST(LateClock, ARestartInTheSameBootJudgesWhatIsHeld) {
    Rig rig(timed_site);
    fill_with_timed_state(rig);
    const auto lost = boot_with_no_clock(rig, 30s);
    rig.show("d2", 12);
    rig.count("z", 7);
    rig.kill();
    synchronise(rig, lost);
    rig.start();
    EXPECT_THAT(both_signs(rig), ElementsAre("7", "FULL"));
}

TEST(LateClock, WhatIsReleasedOrReplacedMeanwhileIsGoneForGood) {
    Rig rig(timed_site);
    fill_with_timed_state(rig);
    const auto lost = boot_with_no_clock(rig, 1min);
    rig.call("display.release", R"({"display": "d2", "priority": 90})");
    rig.zone("z", R"("free": null)");
    rig.kill();
    synchronise(rig, lost);
    rig.start();
    EXPECT_THAT(both_signs(rig), ElementsAre("----", "11"));
}

TEST(LateClock, WhatWasSavedByABadClockIsDatedAgainOrDropped) {
    for (const bool synchronised : {true, false}) {
        Rig rig(timed_site);
        boot_with_no_clock(rig, 1s);
        rig.clock.set_wall(rig.clock.wall() + 30s);
        fill_with_timed_state(rig);
        rig.clock.set_wall(rig.clock.wall() - 30s);
        rig.clock.trust_wall(synchronised);
        rig.run(2s);
        rig.kill();
        rig.reboot(true);
        rig.start();
        EXPECT_EQ(both_signs(rig), (synchronised ? Texts{"42", "FULL"} : Texts{"----", "11"}));
    }
}

TEST(LateClock, AClockThatIsBehindWhatWasSavedBringsNothingBack) {
    Rig rig(timed_site);
    fill_with_timed_state(rig);
    boot_with_no_clock(rig, 1s);
    synchronise(rig, -1h);
    EXPECT_THAT(both_signs(rig), ElementsAre("----", "11"));
}

TEST(LateClock, SchedulesAndSignsClocksWaitToo) {
    set_time_zone("UTC");
    Rig rig(one_bus({zhongsheng + ", zone: z", guidance}, "",
                    "zones: [{name: z, capacity: 99, hours: '01:00-02:00'}]"));
    rig.count("z", 42);
    rig.sim("power-cycle d2");
    boot_with_no_clock(rig, 1s);
    const auto sign_time = [&] { return rig.command("d2", "read_settings")["clock"].text(); };
    rig.run(1min);
    EXPECT_EQ(rig.shown("d1"), "42");
    EXPECT_THAT(sign_time(), StartsWith("2000"));
    synchronise(rig, 1s);
    rig.run(1min);
    EXPECT_EQ(rig.call("zone.list").items()[0]["state"], "closed");
    EXPECT_THAT(sign_time(), StartsWith("2026"));
}

}  // namespace signbus::test
