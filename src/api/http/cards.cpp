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

DisplayCard::DisplayCard(const site::Display& display) : DisplayCard(display, display.status()) {}

DisplayCard::DisplayCard(const site::Display& display, site::DisplayStatus status)
    : revision(display.revision()),
      wanted{std::move(status.wanted)},
      priority(status.priority),
      source(status.source),
      message(status.message),
      delivery(status.delivery),
      health(status.health),
      problem(std::move(status.problem)),
      refusal(display.record().refusal),
      claims(display.record().claims.all()),
      settings(chosen_settings(display.config(), display.record())),
      power(status.power),
      answers(display.updater().driver().line_traits().answers),
      wide(display.renderer()->traits().digits == 0 && display.renderer()->takes("text")),
      has_picture(!display.renderer()->traits().content.empty()) {}

Value card_json(const DisplayCard& card, const site::DisplayConfig& config, TimePoint epoch,
                WallTime started) {
    List claims;
    for (const auto& claim : card.claims) {
        claims.emplace_back(Object{
            {"priority", claim.priority},
            {"text", caption(*claim.content)},
            {"owner", claim.owner.text()},
            {"ends", claim.expires == never ? Value() : Value(to_seconds(claim.expires - epoch))}});
    }
    // The page fetches the display's picture again whenever this text changes.
    const auto look =
        fmt::format("{:x}-{:x}-{}", started.time_since_epoch() / 1ms, card.revision, card.power);
    const bool leaves_content = config.on_stop.kind == site::OnStop::Kind::content;
    return with_problem(
        {{"name", config.name},
         {"bus", config.bus},
         {"address", config.address},
         {"driver", config.family->name},
         {"health", bus::name(card.health)},
         {"answers", card.answers},
         {"refusal", or_null(card.refusal)},
         {"delivery", card.delivery ? Value(site::name(*card.delivery)) : Value()},
         {"text", card.wanted.content ? Value(caption(*card.wanted.content)) : Value()},
         {"source", site::name(card.source)},
         {"message", card.message != nullptr ? Value(card.message->name) : Value()},
         {"priority", card.priority},
         {"claims", std::move(claims)},
         {"zones", list_of(config.view.zones())},
         {"groups", list_of(config.groups)},
         {"power", card.power},
         {"brightness", drivers::brightness_value(card.settings)},
         {"on_stop", leaves_content ? Value("content") : config.on_stop.describe()},
         {"stop_text", leaves_content ? Value(caption(config.on_stop.content)) : Value()},
         {"claim_ttl", config.claim_ttl ? Value(to_seconds(*config.claim_ttl)) : Value()},
         {"wide", card.wide},
         {"look", card.has_picture ? Value(look) : Value()}},
        card.problem);
}

DeviceCard::DeviceCard(const site::Device& device)
    : status(device.status()), missed_periods(device.poller().schedule().missed_periods()) {
    const auto shown =
        std::min<std::ptrdiff_t>(std::ssize(device.config().points), max_points_shown);
    for (int number = 0; number < shown; ++number) {
        points.push_back(device.point_status(number));
    }
}

Value card_json(const DeviceCard& card, const site::DeviceConfig& config) {
    List points;
    for (const auto& point : card.points) {
        points.emplace_back(Object{{"name", point.name}, {"value", site::value_json(point)}});
    }
    return site::with_status({{"name", config.name},
                              {"bus", config.bus},
                              {"address", config.address},
                              {"missed_periods", card.missed_periods},
                              {"more", config.points.size() - card.points.size()},
                              {"points", std::move(points)}},
                             card.status);
}

Value card_json(const site::ZoneStatus& card, const site::ZoneConfig& config,
                std::optional<Duration> age) {
    Value json = site::zone_members(config, card, age);
    json.set("name", config.name);
    json.set("takes_counts", config.takes_counts());
    return json;
}

}  // namespace signbus::api
