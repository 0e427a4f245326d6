#include <set>

#include "../walk.hpp"
#include "../zone_batch.hpp"
#include "methods.hpp"
#include "signbus/base/json.hpp"
#include "signbus/site/json/zone_json.hpp"

namespace signbus::api {
namespace {

/// This is far beyond any capacity. A count above the capacity is clamped, and not refused.
constexpr int max_count = 2'000'000'000;
constexpr double max_age_seconds = 4e9;

using ChangeReader = site::ZoneChange (*)(Fields&);

site::ZoneChange read_set(Fields& fields) {
    fields.require({"zone"});
    site::ZoneChange change{*fields.text("zone")};
    const Value* free = fields.find("free");
    change.forget = free != nullptr && free->is_null();
    const auto spaces =
        change.forget ? std::nullopt : fields.integer("free", -max_count, max_count);
    const auto occupied = fields.integer("occupied", -max_count, max_count);
    change.mode = fields.choice<site::ZoneMode>("mode", site::zone_mode_names());
    change.age = from_seconds(fields.number("age", 0, max_age_seconds).value_or(0));
    fields.finish();
    if (free != nullptr && occupied) {
        throw Error(Reason::bad_value, R"(give either "free" or "occupied")");
    }
    if (free == nullptr && !occupied && !change.mode) {
        throw Error(Reason::missing_parameter, R"(give "free", "occupied" or "mode")");
    }
    if (fields.has("age") && free == nullptr && !occupied) {
        throw Error(Reason::bad_value,
                    R"("age" is that of a count; give "free" or "occupied" too)");
    }
    if (spaces || occupied) {
        change.count = {occupied.value_or(spaces.value_or(0)), occupied.has_value()};
    }
    return change;
}

site::ZoneChange read_adjust(Fields& fields) {
    fields.require({"zone", "delta"});
    const auto read_key = [](const Value& value) {
        auto key = value.get<std::int64_t>() != nullptr ? to_json(value) : read_text(value);
        if (key.empty() || key.size() > site::RetryKeys::max_key_size) {
            throw Error(Reason::bad_value, "must be 1 to {} bytes long",
                        site::RetryKeys::max_key_size);
        }
        return key;
    };
    site::ZoneChange change{.zone = *fields.text("zone"),
                            .delta = fields.integer("delta", -max_count, max_count),
                            .key = fields.read("key", read_key).value_or("")};
    fields.finish();
    return change;
}

/// Takes one change, or several under `zones`.
Task<Value> read_and_change(Call& call, ChangeReader read) {
    const bool many = call.params.has("zones");
    std::vector<site::ZoneChange> changes;
    std::set<std::pair<std::string, std::string>> keys;
    for (const auto& item : call.params.list("zones", 4096)) {
        co_await call.fiber.pause();
        auto fields = call.params.nested(item, fmt::format("zones: item {}", changes.size() + 1));
        const auto& change = changes.emplace_back(read(fields));
        if (!change.key.empty() && !keys.emplace(change.zone, change.key).second) {
            throw Error(Reason::key_reused, "zone {} has the key {} twice in one call",
                        quote(change.zone), quote(change.key));
        }
    }
    if (many) {
        call.params.finish();
    } else {
        changes.push_back(read(call.params));
    }

    auto results = co_await change_zones(call.fiber, call.site, changes, call.principal.owner);
    if (!many) {
        co_return std::move(results.front());
    }
    Value all;
    all.set("zones", std::move(results));
    co_return all;
}

}  // namespace

Task<Value> zone_set(Call& call) { return read_and_change(call, read_set); }

Task<Value> zone_adjust(Call& call) { return read_and_change(call, read_adjust); }

Task<Value> zone_get(Call& call) {
    call.params.require({"zone"});
    const auto name = *call.params.text("zone");
    call.params.finish();
    co_return site::zone_json(call.site.zones().at(name), call.site.clock().now());
}

Task<Value> zone_list(Call& call) {
    call.params.finish();
    List all;
    const ZoneVisitor add = [&](const site::Zone& zone) {
        all.push_back(site::zone_json(zone, call.site.clock().now()));
    };
    co_await walk(call.fiber, call.site, zone_names(call.site), add);
    co_return std::move(all);
}

}  // namespace signbus::api
