// The methods that describe displays.
#include "../walk.hpp"
#include "methods.hpp"

namespace signbus::api {
namespace {

Value capabilities_of(const site::Display& display) {
    const auto& renderer = *display.renderer();
    const auto& traits = renderer.traits();
    List commands;
    for (const auto& command : display.driver().commands()) {
        commands.emplace_back(
            Object{{"name", command.name}, {"args", command.arguments}, {"admin", command.admin}});
    }
    Value all = Object{{"content", list_of(traits.content)},
                       {"brightness", traits.dims},
                       {"acknowledges", display.driver().line_traits().acknowledges}};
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
         {"refusal", or_null(display.refusal())},
         {"brightness", drivers::brightness_value(display.settings())},
         {"dimmed_to", display.dimmed_to()},
         {"power", status.power},
         {"on_stop", config.on_stop.describe()},
         {"claim_ttl", config.claim_ttl ? Value(to_seconds(*config.claim_ttl)) : Value()},
         {"zones", list_of(display.zones())},
         {"bus", config.bus},
         {"driver", config.family->name},
         {"address", config.address},
         {"baud", display.serial().baud},
         {"format", display.serial().format()},
         {"groups", list_of(config.groups)},
         {"slot", config.slot},
         {"unit", config.unit},
         {"held_claims", list_of(display.held_priorities())},
         {"device", display.driver().describe()},
         {"counters", display.counters().describe(now)}},
        status.problem);
}

/// Takes displays as they are, and writes out their claims afterwards.
class Listing {
public:
    explicit Listing(Call& call) : call_(call) {}

    Value& add(const site::Display& display) {
        const auto now = call_.site.clock().now();
        claims_.emplace_back(display.claims(), now);
        return entries_.emplace_back(describe_display(display, now));
    }

    Task<List> finish() {
        for (std::size_t index = 0; index < entries_.size(); ++index) {
            const auto [claims, now] = std::move(claims_[index]);
            List list;
            for (const auto& claim : claims.all()) {
                co_await call_.fiber.pause();
                list.push_back(claim.describe(now));
            }
            entries_[index].set("claims", std::move(list));
        }
        co_return std::move(entries_);
    }

private:
    Call& call_;
    List entries_;
    std::vector<std::pair<site::Claims, TimePoint>> claims_;
};

}  // namespace

Task<Value> display_get(Call& call) {
    call.params.require({"display"});
    const auto name = *call.params.text("display");
    call.params.finish();
    const site::Display& display = call.site.display(name);
    Listing listing(call);
    listing.add(display).set("capabilities", capabilities_of(display));
    auto entries = co_await listing.finish();
    co_return std::move(entries.front());
}

Task<Value> display_list(Call& call) {
    call.params.finish();
    Listing listing(call);
    const DisplayVisitor add = [&](const site::Display& display) { listing.add(display); };
    co_await walk(call.fiber, call.site, display_names(call.site), add);
    co_return co_await listing.finish();
}

}  // namespace signbus::api
