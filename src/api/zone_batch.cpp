#include "zone_batch.hpp"

#include "signbus/site/json/zone_json.hpp"

namespace signbus::api {
namespace {

/// Says for each change whether it was a retry.
Task<std::vector<bool>> commit_changes(Fiber& fiber, site::Site& site,
                                       const std::vector<site::ZoneChange>& changes,
                                       const site::Owner& owner) {
    for (;;) {
        const auto generation = site.generation();
        const auto reloaded = [&] { return generation != site.generation(); };
        site::Zones::Batch batch(site.zones());
        for (auto change = changes.begin(); change != changes.end() && !reloaded(); ++change) {
            batch.add(*change);
            if (changes.size() > 1) {
                co_await fiber.pause();
            }
        }
        if (!reloaded()) {
            co_return batch.commit(owner);
        }
    }
}

bool awaits_counters(const site::Site& site, const site::ZoneChange& change) {
    const auto* zone = change.count ? site.zones().find(change.zone) : nullptr;
    return zone != nullptr && zone->awaits_counters(site.clock().now());
}

}  // namespace

Task<List> change_zones(Fiber& fiber, site::Site& site,
                        const std::vector<site::ZoneChange>& changes, const site::Owner& owner) {
    const auto retries = co_await commit_changes(fiber, site, changes, owner);
    // Another client's counts must not keep this client waiting for ever.
    const auto deadline = site.clock().now() + site::longest_read_wait;
    List results;
    for (const auto& change : changes) {
        if (changes.size() > 1) {
            co_await fiber.pause();
        }
        while (site.clock().now() < deadline && awaits_counters(site, change)) {
            co_await fiber.sleep(counter_check_interval);
        }
        const auto* zone = site.zones().find(change.zone);
        Value result = zone != nullptr ? site::zone_json(*zone, site.clock().now()) : Value();
        result.set("name", change.zone);  // a reload may have removed it meanwhile
        if (change.counts_cars()) {
            result.set("duplicate", static_cast<bool>(retries[results.size()]));
        }
        if (change.is_whole_count() && retries[results.size()]) {
            result.set("outdated", true);
        }
        results.push_back(std::move(result));
    }
    co_return results;
}

}  // namespace signbus::api
