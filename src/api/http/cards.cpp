#include "cards.hpp"

#include <algorithm>

#include "signbus/site/json/device_json.hpp"
#include "signbus/site/json/zone_json.hpp"

namespace signbus::api {
namespace {

constexpr int max_points_shown = 24;

/// Content in a few words, since an image would be too large to send every second.
std::string caption(const content::Content& content) {
    if (const auto* pages = content.get<content::Pages>()) {
        std::string all;
        for (const auto& page : pages->all) {
            all += (all.empty() ? "" : " | ") + caption(page.content);
        }
        return all;
    }
    if (!content.text().empty()) {
        return content.text();
    }
    return std::string(content.bands.empty() ? (content.picture ? "picture" : content.kind())
                                             : "bands");
}

}  // namespace

Value card_of(const site::Display& display, TimePoint epoch, WallTime started) {
    List claims;
    for (const auto& claim : display.claims().all()) {
        claims.emplace_back(Object{
            {"priority", claim.priority},
            {"text", caption(*claim.content)},
            {"owner", claim.owner.text()},
            {"ends", claim.expires == never ? Value() : Value(to_seconds(claim.expires - epoch))}});
    }
    const auto& config = display.config();
    const auto status = display.status();
    // Changes whenever its picture may have.
    const auto look = fmt::format("{:x}-{:x}-{}", started.time_since_epoch() / 1ms,
                                  display.revision(), status.power);
    const bool leaves_content = config.on_stop.kind == site::OnStop::Kind::content;
    return with_problem(
        {{"name", config.name},
         {"bus", config.bus},
         {"address", config.address},
         {"driver", config.family->name},
         {"health", bus::name(status.health)},
         {"answers", display.driver().line_traits().answers},

         {"refusal", or_null(display.refusal())},
         {"delivery", status.delivery ? Value(site::name(*status.delivery)) : Value()},
         {"text", status.wanted ? Value(caption(*status.wanted)) : Value()},
         {"source", site::name(status.source)},
         {"message", status.message != nullptr ? Value(status.message->name) : Value()},
         {"priority", status.priority},
         {"claims", std::move(claims)},
         {"zones", list_of(display.zones())},
         {"groups", list_of(config.groups)},
         {"power", status.power},
         {"brightness", drivers::brightness_value(display.settings())},
         {"on_stop", leaves_content ? Value("content") : config.on_stop.describe()},
         {"stop_text", leaves_content ? Value(caption(config.on_stop.content)) : Value()},
         {"claim_ttl", config.claim_ttl ? Value(to_seconds(*config.claim_ttl)) : Value()},
         {"wide", display.renderer()->traits().digits == 0 && display.renderer()->takes("text")},
         {"look", display.renderer()->takes("blank") ? Value(look) : Value()}},
        status.problem);
}

Value card_of(const site::Zone& zone, TimePoint now) {
    Value card = site::zone_json(zone, now);
    card.set("takes_counts", !zone.is_sum() && !zone.config().source.is_live());
    return card;
}

Value card_of(const site::Device& device) {
    const auto& config = device.config();
    List points;
    for (int number = 0; number < std::min<int>(std::ssize(config.points), max_points_shown);
         ++number) {
        const auto point = device.point_status(number);
        points.emplace_back(Object{{"name", point.name}, {"value", site::value_json(point)}});
    }
    return with_problem({{"name", config.name},
                         {"bus", config.bus},
                         {"address", config.address},
                         {"health", bus::name(device.health())},

                         {"missed_periods", device.poller().schedule().missed_periods()},
                         {"more", config.points.size() - points.size()},
                         {"points", points}},
                        device.problem());
}

}  // namespace signbus::api
