// The methods that describe displays.
#include "../walk.hpp"
#include "methods.hpp"
#include "signbus/base/json.hpp"

namespace signbus::api {
namespace {

Value capabilities_of(const site::Display& display) {
    const auto& renderer = *display.renderer();
    const auto& traits = renderer.traits();
    List commands;
    for (const auto& command : display.updater().driver().commands()) {
        commands.emplace_back(
            Object{{"name", command.name}, {"args", command.arguments}, {"admin", command.admin}});
    }
    Value all = Object{{"content", list_of(traits.content)},
                       {"brightness", traits.dims},
                       {"acknowledges", display.updater().driver().line_traits().acknowledges}};
    if (traits.digits > 0) {
        all.set("digits", traits.digits);
    }
    for (const auto& [key, size] : renderer.dimensions()) {
        all.set(key, size);
    }
    all.set("auto_brightness", traits.dims_itself);
    all.set("pages", traits.takes_pages && !traits.content.empty());
    all.set("effects", renderer.effects());
    all.set("commands", std::move(commands));
    return all;
}

/// With no claims yet, since a hundred images take long to write out.
Value describe_display(const site::Display& display, TimePoint now) {
    const auto& config = display.config();
    const auto status = display.status();
    return with_problem(
        {{"name", config.name},
         {"health", bus::name(status.health)},
         {"content", status.wanted ? content::to_value(*status.wanted) : Value()},
         {"delivery", status.delivery ? Value(site::name(*status.delivery)) : Value()},

         {"source", site::name(status.source)},
         {"message", status.message != nullptr ? Value(status.message->name) : Value()},
         {"priority", status.wanted ? Value(status.priority) : Value()},
         {"claims", List{}},
         {"refusal", or_null(display.record().refusal)},
         {"brightness",
          drivers::brightness_value(chosen_settings(display.config(), display.record()))},
         {"dimmed_to", display.decision().dimmed_to},
         {"power", status.power},
         {"on_stop", config.on_stop.describe()},
         {"claim_ttl", config.claim_ttl ? Value(to_seconds(*config.claim_ttl)) : Value()},
         {"zones", list_of(display.zones())},
         {"bus", config.bus},
         {"driver", config.family->name},
         {"address", config.address},
         {"baud", display.updater().serial().baud},
         {"format", display.updater().serial().format()},
         {"groups", list_of(config.groups)},
         {"slot", config.slot},
         {"unit", config.unit},
         {"held_claims", list_of(display.record().held_priorities(now))},
         {"device", display.updater().driver().describe()},
         {"counters", display.updater().device().counters.describe(now)}},
        status.problem);
}

/// The display is read before the first pause, since a reload may remove it.
Task<Value> describe_with_claims(Call& call, const site::Display& display) {
    const auto now = call.site.clock().now();
    auto entry = describe_display(display, now);
    const auto claims = display.record().claims;
    List described;
    for (const auto& claim : claims.all()) {
        co_await call.fiber.pause();
        described.emplace_back(JsonText{to_json(claim.describe(now))});
    }
    entry.set("claims", std::move(described));
    co_return entry;
}

}  // namespace

Task<Value> display_get(Call& call) {
    call.params.require({"display"});
    const auto name = *call.params.text("display");
    call.params.finish();
    const site::Display& display = call.site.display(name);
    auto capabilities = capabilities_of(display);
    auto entry = co_await describe_with_claims(call, display);
    entry.set("capabilities", std::move(capabilities));
    co_return entry;
}

Task<Value> display_list(Call& call) {
    call.params.finish();
    List entries;
    for (const auto& name : display_names(call.site)) {
        co_await call.fiber.pause();
        if (const site::Display* display = call.site.find_display(name)) {
            const auto entry = co_await describe_with_claims(call, *display);
            entries.emplace_back(JsonText{to_json(entry)});
            entries.back().get<JsonText>()->json.shrink_to_fit();
        }
    }
    co_return std::move(entries);
}

}  // namespace signbus::api
