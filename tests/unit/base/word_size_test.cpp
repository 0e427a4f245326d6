// What a 32-bit machine could get wrong. scripts/test-arm runs these on one.
#include "unit/testing.hpp"

namespace signbus::test {

TEST(WordSize, SchedulesStateAndSignsClocksPassTheYear2038) {
    set_time_zone("Europe/Berlin");
    Rig rig(one_bus({zhongsheng + ", zone: z", zhongsheng, guidance}, "",
                    "zones: [{name: z, capacity: 99, stale_after: 2h, hours: 'Tue 04:00-04:20'}]"));
    rig.clock.set_wall(WallTime(0x7FFF'FFFFs) - 1min);  // Tuesday, 04:13:07 in Berlin
    rig.count("z", 42);
    rig.show("d2", R"({"number": 7})", R"("ttl": 300)");
    rig.reboot(true);
    rig.restart(2min);
    rig.run(1min);
    EXPECT_THAT(rig.call("system.info")["time"].text(), StartsWith("2038-01-19T03:16"));
    EXPECT_THAT(rig.command("d3", "read_settings")["clock"].text(), HasSubstr("2038-01-19 04:16"));
    EXPECT_EQ(rig.shown("d1"), "42");
    EXPECT_EQ(rig.shown("d2"), "7");
    rig.run(5min);
    EXPECT_EQ(rig.call("zone.list").items()[0]["state"], "closed");
    EXPECT_EQ(rig.shown("d2"), "");
    set_time_zone("UTC");
}

TEST(WordSize, UptimePassesFourThousandMillionMilliseconds) {
    Rig rig(one_bus({zhongsheng + unpolled}));
    rig.show("d1", R"({"number": 7})", R"("ttl": 5000000)");
    rig.restart(4'400'000s);
    rig.run(1s);
    EXPECT_NEAR(rig.get("d1")["claims"].items().at(0)["ttl"].number(), 599'999, 2);
}

TEST(WordSize, CountersPassFourThousandMillion) {
    Rig rig(one_bus({zhongsheng + unpolled}));
    auto& counters = const_cast<bus::Counters&>(rig.site->buses().front()->bus().counters());
    counters.frames = counters.replies = 0xFFFF'FFFF;
    counters.response_total = 10ms * std::int64_t{0xFFFF'FFFF};
    rig.show_and_wait("d1", R"({"number": 1})");
    const auto frames = 0xFFFF'FFFF + static_cast<std::int64_t>(rig.sent.size());
    ASSERT_GT(frames, 0xFFFF'FFFF);
    const auto described = rig.call("bus.list").items()[0]["counters"];
    EXPECT_EQ(described["frames"].integer(), frames);
    EXPECT_NEAR(to_milliseconds(counters.response_mean()), 10, 0.01);
    api::HttpService service(*rig.site, rig.config.http_settings, rig.json_settings);
    FakePeer browser;
    api::HttpSession session(service, browser);
    session.receive(bytes_of("GET /metrics HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n"));
    rig.run(1ms);
    EXPECT_THAT(browser.output,
                HasSubstr(fmt::format("frames_total{{bus=\"ramp\"}} {}\n", frames)));
}

}  // namespace signbus::test
