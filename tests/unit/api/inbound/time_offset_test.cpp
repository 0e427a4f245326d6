#include "signbus/api/inbound/time_offset.hpp"

#include "signbus/base/timestamp.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

WallTime utc_time(const std::string& text) { return read_timestamp(text + "Z"); }

WallTime in_berlin(const std::string& local, const std::string& now = "") {
    return api::TimeOffset("Europe/Berlin")
        .read(local, now.empty() ? std::nullopt : std::optional(utc_time(now)));
}

}  // namespace

// In the EU, the clocks change at 01:00 UTC on the last Sundays of March and October.
TEST(TimeOffsets, ATimeZoneFollowsSummerTime) {
    EXPECT_EQ(in_berlin("2026-01-15T12:00"), utc_time("2026-01-15T11:00"));
    EXPECT_EQ(in_berlin("2026-07-15 12:00:00.25"), utc_time("2026-07-15T10:00") + 250ms);
    EXPECT_EQ(in_berlin("2045-07-15T12:00"), utc_time("2045-07-15T10:00"));
    EXPECT_EQ(api::TimeOffset("Australia/Adelaide").read("2026-01-15T12:00", {}),
              utc_time("2026-01-15T01:30"));
}

TEST(TimeOffsets, ATimeKeepsItsOwnOffset) {
    for (const char* time : {"2026-03-01T12:00Z", "2026-03-01 20:00:00+08:00", "1772366400"}) {
        EXPECT_EQ(in_berlin(time), utc_time("2026-03-01T12:00")) << time;
    }
}

TEST(TimeOffsets, TheRepeatedHourIsReadAsTheLatestTimeThatHasCome) {
    const auto first = utc_time("2026-10-25T00:30");
    EXPECT_EQ(in_berlin("2026-10-25T02:30", "2026-10-25T00:31"), first);
    EXPECT_EQ(in_berlin("2026-10-25T02:30", "2026-10-25T01:20"), first);
    EXPECT_EQ(in_berlin("2026-10-25T02:30", "2026-10-25T01:31"), first + 1h);
    EXPECT_EQ(in_berlin("2026-10-25T02:30", "2026-10-25T00:29:55"), first) << "a fast sender";
    EXPECT_EQ(in_berlin("2026-10-25T02:30", "2026-10-25T01:29:55"), first + 1h) << "a fast sender";
    EXPECT_EQ(in_berlin("2026-10-25T02:30"), first);
}

TEST(TimeOffsets, ASkippedTimeIsNeitherRefusedNorInTheFuture) {
    const auto change = utc_time("2026-03-29T01:00");
    EXPECT_EQ(in_berlin("2026-03-29T02:30", "2026-03-29T01:31"), change + 30min);
    EXPECT_EQ(in_berlin("2026-03-29T02:30", "2026-03-29T01:05"), change);
    EXPECT_EQ(in_berlin("2026-03-29T02:30", "2026-03-29T00:31"), change - 30min);
    EXPECT_EQ(in_berlin("2026-03-29T02:30"), change);
}

TEST(TimeOffsets, AFixedOffsetHoldsAllYear) {
    for (const auto& [name, hours] : std::map<std::string, int>{
             {"UTC", 0}, {"Z", 0}, {"+08:00", 8}, {"-0500", -5}, {"GMT+8", 8}}) {
        EXPECT_EQ(api::TimeOffset(name).read("2026-07-15T12:00", {}),
                  utc_time("2026-07-15T12:00") - hours * 1h)
            << name;
    }
}

TEST(TimeOffsets, OnlyTheNameOfATimeZoneIsLoaded) {
    for (const char* name :
         {"", "Berlin", "Zurich", "Europe", "Europe/Berlinn", "/usr/share/zoneinfo/Europe/Berlin",
          "Europe/../Europe/Berlin", "localtime", "zone.tab", "libc:localtime"}) {
        EXPECT_THAT([&] { return api::TimeOffset(name); },
                    testing::ThrowsMessage<Error>(HasSubstr("such as Europe/Berlin, not")))
            << name;
    }
    EXPECT_EQ(api::TimeOffset("Europe/Berlin"), api::TimeOffset("Europe/Berlin"));
    EXPECT_NE(api::TimeOffset("Europe/Berlin"), api::TimeOffset("Europe/London"));
}

TEST(TimeOffsets, AnErrorQuotesTheTimeAsItWasSent) {
    EXPECT_THAT([] { in_berlin("noon"); }, testing::ThrowsMessage<Error>(HasSubstr(R"("noon")")));
    EXPECT_THAT([] { api::TimeOffset().read("2026-07-15T12:00", {}); },
                testing::ThrowsMessage<Error>(HasSubstr("with an offset")));
}

}  // namespace signbus::test
