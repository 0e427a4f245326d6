#include "signbus/api/http/pages.hpp"

#include <algorithm>
#include <utility>

#include "assets.hpp"
#include "signbus/base/base64.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/version.hpp"

namespace signbus::api {
namespace {

constexpr std::size_t max_recent = 50;
constexpr std::string_view json_type = "application/json";
constexpr std::string_view script_type = "text/javascript; charset=utf-8";

/// Content in a few words, since an image would be too large to send every second.
std::string caption(const content::Content& content) {
    if (!content.text().empty()) {
        return content.text();
    }
    return std::string(content.bands.empty() ? (content.picture ? "picture" : content.kind())
                                             : "bands");
}

Value describe_for_page(const site::Display& display, TimePoint now) {
    List claims;
    for (const auto& [priority, claim] : display.claims().all()) {
        claims.emplace_back(
            Object{{"priority", priority},
                   {"text", caption(claim.content)},
                   {"owner", claim.owner},
                   {"ttl", claim.expires == never ? Value() : Value((claim.expires - now) / 1s)}});
    }
    const auto& config = display.config();
    const auto& wanted = display.wanted();
    const auto look = fmt::format(
        "{:x}", std::hash<std::string>{}(to_json(List{content::to_value(display.visible()),
                                                      config.family->name, config.options})));
    return Object{{"name", config.name},
                  {"bus", config.bus},
                  {"address", config.address},
                  {"driver", config.family->name},
                  {"health", bus::name(display.health())},
                  {"answers", display.driver().traits().answers},
                  {"problem", or_null(display.problem())},
                  {"delivery", wanted ? Value(site::name(display.delivery())) : Value()},
                  {"text", wanted ? Value(caption(*wanted)) : Value()},
                  {"priority", display.priority()},
                  {"claims", std::move(claims)},
                  {"zones", list_of(config.view.zones())},
                  {"power", display.settings().power.value_or(true)},
                  {"wide", display.driver().traits().digits == 0 && display.driver().takes("text")},
                  {"look", display.driver().takes("blank") ? Value(look) : Value()}};
}

Value describe_picture(const content::Picture& picture, Duration time) {
    const auto& dots = picture.dots.dots();
    Bytes packed((dots.size() + 7) / 8);
    for (std::size_t at = 0; at < dots.size(); ++at) {
        packed[at / 8] |= dots[at] << (at % 8);
    }
    std::string bands;
    for (const auto color : picture.bands) {
        bands += static_cast<char>('0' + static_cast<int>(color));
    }
    return Object{{"ms", time / 1ms},
                  {"digits", list_of(picture.digits)},
                  {"width", picture.dots.width()},
                  {"height", picture.dots.height()},
                  {"dots", to_base64(packed)},
                  {"color", static_cast<int>(picture.color)},
                  {"lcd", picture.lcd},
                  {"bands", bands}};
}

}  // namespace

Pages::Pages(site::Site& site)
    : site_(site),
      subscription_(site.events().subscribe(std::bind_front(&Pages::remember, this))) {}

Page Pages::get(std::string_view target) const {
    constexpr std::string_view film_prefix = "/film.json?display=";
    const auto path = target.substr(0, target.find('?'));
    if (path == "/") {
        return {200, "text/html; charset=utf-8", std::string(assets::html)};
    }
    if (path == "/page.css") {
        return {200, "text/css; charset=utf-8", std::string(assets::style)};
    }
    if (path == "/page.js") {
        return {200, script_type, std::string(assets::script)};
    }
    if (path == "/draw.js") {
        return {200, script_type, std::string(assets::drawing_script)};
    }
    if (path == "/status.json") {
        return {200, json_type, to_json(status())};
    }
    if (target.starts_with(film_prefix)) {
        return film(target.substr(film_prefix.size()));
    }
    if (path == "/metrics") {
        return {200, "text/plain; version=0.0.4; charset=utf-8", metrics(site_)};
    }
    if (path == "/healthz") {
        return health();
    }
    return {.status = 404, .body = "not found; try /, /metrics or /healthz\n"};
}

Value Pages::status() const {
    const auto now = site_.clock().now();
    List buses;
    List displays;
    List zones;
    for (const auto& line : site_.buses()) {
        buses.push_back(line->describe());
    }
    for (const auto& display : site_.displays()) {
        displays.push_back(describe_for_page(*display, now));
    }
    for (const auto* zone : site_.zones().all()) {
        zones.push_back(zone->describe(now));
    }
    Value all = Object{{"version", version()},
                       {"storage", site_.ledger().describe()},
                       {"events", list_of(recent_)}};
    all.set("buses", std::move(buses));
    all.set("displays", std::move(displays));
    all.set("zones", std::move(zones));
    return all;
}

Page Pages::film(std::string_view escaped_name) const {
    try {
        const site::Display& display = site_.display(percent_decode(escaped_name));
        display.check(display.visible());
        List frames;
        for (const auto& [picture, time] : display.driver().preview(display.visible()).frames) {
            frames.push_back(describe_picture(picture, time));
        }
        return {200, json_type, to_json(std::move(frames))};
    } catch (const Error& error) {
        return {.status = 404, .body = fmt::format("{}\n", error.what())};
    }
}

/// Unhealthy means that a restart would help, which it wouldn't for a pulled cable.
Page Pages::health() const {
    const bool stalled =
        std::ranges::any_of(site_.buses(), [](const auto& line) { return line->bus().stalled(); });
    return stalled ? Page{.status = 503, .body = "a bus has stalled\n"} : Page{.body = "ok\n"};
}

/// Keeps what an operator would want to know. Counts would crowd the rest out, and keys may be a
/// PIN.
void Pages::remember(const Value& event) {
    const auto& type = event["type"].text();
    Value kept = event;
    if (type == "content") {
        if (event["priority"].integer() <= site::zone_priority ||
            event["content"].find("number") != nullptr) {
            return;
        }
        kept.set("content", event["content"]["text"]);
    } else if (type == "zone") {
        const Value state = List{event["state"], event["clamped"]};
        if (std::exchange(zone_states_[event["zone"].text()], state) == state) {
            return;
        }
    } else if (type == "key" || (type == "delivery" && event["delivery"] != "failed")) {
        return;
    } else if (type == "reload") {
        zone_states_.clear();
    }
    recent_.push_front(std::move(kept));
    recent_.resize(std::min(recent_.size(), max_recent));
}

}  // namespace signbus::api
