#include "unit/testing.hpp"

namespace signbus::test {
namespace {

constexpr int batch_zones = 12;

std::string site_of_many_zones(int capacity) {
    std::string entries;
    for (int number = 0; number < batch_zones; ++number) {
        entries += fmt::format("{{name: z{}, capacity: {}}}, ", number, capacity);
    }
    return one_bus({}, "", fmt::format("zones: [{}]", entries));
}

/// The parameters of a call that gives each zone the same keys.
std::string for_each_zone(std::string_view keys) {
    std::string items;
    for (int number = 0; number < batch_zones; ++number) {
        items += fmt::format(R"({}{{"zone": "z{}", {}}})", number == 0 ? "" : ",", number, keys);
    }
    return fmt::format(R"({{"zones": [{}]}})", items);
}

std::set<std::optional<int>> different_counts(Rig& rig) {
    std::set<std::optional<int>> counts;
    for (const auto* zone : rig.site->zones().all()) {
        counts.insert(zone->free());
    }
    return counts;
}

}  // namespace

TEST(ZoneBatch, IsMadeOnceAndInOneStepWheneverAReloadComes) {
    Rig rig(site_of_many_zones(500), 2s, {.slice = 0ms, .rest = 1ms});
    rig.call("zone.set", for_each_zone(R"("free": 400)"));
    JsonClient client(rig);
    // The reload starts up to 60 turns before the call, or up to 40 turns after it.
    for (int round = 0; round < 100; ++round) {
        bool reloaded = false;
        for (int turn = 0; turn < 300; ++turn) {
            if (turn == round) {
                rig.site->reconfigure(parse_config(site_of_many_zones(501 + round)).site,
                                      [&] { reloaded = true; });
            }
            if (turn == 60) {
                client.send(fmt::format(R"({{"id": 1, "method": "zone.adjust", "params": {}}})",
                                        for_each_zone(R"("delta": -1)")));
            }
            rig.run(1ms);
            ASSERT_EQ(different_counts(rig).size(), 1) << round;
        }
        ASSERT_TRUE(reloaded);
        ASSERT_EQ(client.peer.take_json().at(0)["result"]["zones"].items().size(), batch_zones);
        ASSERT_THAT(different_counts(rig), ElementsAre(399 - round));
    }
}

TEST(ZoneBatch, ChangesNothingIfACountIsForgottenWhileItIsPrepared) {
    Rig rig(site_of_many_zones(500), 2s, {.slice = 0ms, .rest = 1ms});
    rig.call("zone.set", for_each_zone(R"("free": 400)"));

    const std::vector<site::ZoneChange> changes{{.zone = "z0", .delta = -1},
                                                {.zone = "z1", .delta = -1}};
    site::Zones::Batch batch(rig.site->zones());
    for (const auto& change : changes) {
        batch.add(change);
    }
    rig.zone("z1", R"("free": null)");
    EXPECT_THAT([&] { batch.commit({}); }, testing::ThrowsMessage<Error>(HasSubstr("no count")));
    EXPECT_EQ(rig.site->zones().at("z0").count(), 400);
}

TEST(ZoneBatch, ARetryIsNotCountedWhenTheSameCallPushesItsKeyOut) {
    Rig rig(site_of_many_zones(500));
    rig.count("z0", 400);
    rig.call("zone.adjust", R"({"zone": "z0", "delta": -1, "key": "oldest"})");
    for (std::size_t key = 1; key < site::RetryKeys::capacity; ++key) {
        rig.site->state().keys().add("z1", std::to_string(key), 1);
    }
    const auto result =
        rig.call("zone.adjust", R"({"zones": [{"zone": "z0", "delta": -1, "key": "new"},
        {"zone": "z0", "delta": -1, "key": "oldest"}]})");
    EXPECT_EQ(result["zones"].items().at(1)["duplicate"], true);
    EXPECT_EQ(rig.site->zones().at("z0").free(), 398);
}

}  // namespace signbus::test
