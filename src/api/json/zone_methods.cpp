#include "zone_methods.hpp"

#include <set>

#include "signbus/base/json.hpp"

namespace signbus::api {
namespace {

/// Far beyond any capacity: such counts are clamped like any other.
constexpr int max_count = 2'000'000'000;

using ChangeReader = site::ZoneChange (*)(const site::Zones&, Fields&);

site::ZoneChange read_set(const site::Zones& zones, Fields& fields) {
    fields.require({"zone"});
    site::ZoneChange change{*fields.text("zone")};
    const Value* free = fields.find("free");
    change.forget = free != nullptr && free->is_null();
    if (!change.forget) {
        change.free = fields.integer("free", -max_count, max_count);
    }
    const auto occupied = fields.integer("occupied", -max_count, max_count);
    change.mode = fields.choice<site::ZoneMode>("mode", site::zone_mode_names());
    fields.finish();
    if (free != nullptr && occupied) {
        throw Error("bad_value", R"(give either "free" or "occupied")");
    }
    if (free == nullptr && !occupied && !change.mode) {
        throw Error("missing_parameter", R"(give "free", "occupied" or "mode")");
    }
    if (occupied) {
        change.free = std::int64_t{zones.at(change.zone).config().capacity} - *occupied;
    }
    return change;
}

site::ZoneChange read_adjust(const site::Zones& /*zones*/, Fields& fields) {
    fields.require({"zone", "delta"});
    const auto read_key = [](const Value& value) {
        auto key = value.get<std::int64_t>() != nullptr ? to_json(value) : read_text(value);
        if (key.empty() || key.size() > site::RetryKeys::max_key_size) {
            throw Error("bad_value", "must be 1 to {} bytes long", site::RetryKeys::max_key_size);
        }
        return key;
    };
    site::ZoneChange change{.zone = *fields.text("zone"),
                            .delta = fields.integer("delta", -max_count, max_count),
                            .key = fields.read("key", read_key).value_or("")};
    fields.finish();
    return change;
}

/// Takes one change, or several under `zones`; all are checked before any is made.
void change_zones(Call& call, ChangeReader read) {
    auto& zones = call.site.zones();
    const bool many = call.params.has("zones");
    std::vector<site::ZoneChange> changes;
    for (const auto& item : call.params.list("zones", 4096)) {
        auto fields = call.params.nested(item, fmt::format("zones: item {}", changes.size() + 1));
        changes.push_back(read(zones, fields));
    }
    if (many) {
        call.params.finish();
    } else {
        changes.push_back(read(zones, call.params));
    }

    std::vector<bool> retries;
    std::set<std::pair<std::string, std::string>> keys;
    for (const auto& change : changes) {
        if (!change.key.empty() && !keys.emplace(change.zone, change.key).second) {
            throw Error("key_reused", "zone {} has the key {} twice in one call",
                        quote(change.zone), quote(change.key));
        }
        zones.check(change);
        retries.push_back(zones.is_retry(change));
    }
    zones.apply(changes, call.caller.name());
    List results;
    for (const auto& change : changes) {
        auto result = zones.at(change.zone).describe(call.site.clock().now());
        if (change.delta) {
            result.set("duplicate", static_cast<bool>(retries[results.size()]));
        }
        results.push_back(std::move(result));
    }
    call.finish(many ? Value(Object{{"zones", std::move(results)}}) : results.front());
}

}  // namespace

void zone_set(Call& call) { change_zones(call, read_set); }

void zone_adjust(Call& call) { change_zones(call, read_adjust); }

void zone_get(Call& call) {
    call.params.require({"zone"});
    const auto name = *call.params.text("zone");
    call.params.finish();
    call.finish(call.site.zones().at(name).describe(call.site.clock().now()));
}

void zone_list(Call& call) {
    call.params.finish();
    List all;
    for (const auto* zone : call.site.zones().all()) {
        all.push_back(zone->describe(call.site.clock().now()));
    }
    call.finish(std::move(all));
}

}  // namespace signbus::api
