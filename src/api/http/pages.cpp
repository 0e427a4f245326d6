#include "signbus/api/http/pages.hpp"

#include <algorithm>
#include <utility>

#include "../walk.hpp"
#include "assets.hpp"
#include "signbus/base/base64.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/version.hpp"

namespace signbus::api {
namespace {

constexpr std::size_t max_recent = 50;
constexpr int max_points_shown = 24;
constexpr std::string_view json_type = "application/json";
constexpr std::string_view script_type = "text/javascript; charset=utf-8";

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

Value describe_for_page(const site::Display& display, TimePoint now, WallTime started) {
    List claims;
    for (const auto& claim : display.claims().all()) {
        claims.emplace_back(
            Object{{"priority", claim.priority},
                   {"text", caption(*claim.content)},
                   {"owner", claim.owner.text()},
                   {"ttl", claim.expires == never ? Value() : Value((claim.expires - now) / 1s)}});
    }
    const auto& config = display.config();
    const auto status = display.status();
    // Changes whenever its picture may have.
    const auto look = fmt::format("{:x}-{:x}-{}", started.time_since_epoch() / 1ms,
                                  display.revision(), status.power);
    const bool leaves_content = config.on_stop.kind == site::OnStop::Kind::content;
    return Object{{"name", config.name},
                  {"bus", config.bus},
                  {"address", config.address},
                  {"driver", config.family->name},
                  {"health", bus::name(status.health)},
                  {"answers", display.driver().traits().answers},
                  {"problem", or_null(status.problem)},
                  {"refusal", or_null(display.refusal())},
                  {"delivery", status.delivery ? Value(site::name(*status.delivery)) : Value()},
                  {"text", status.wanted ? Value(caption(*status.wanted)) : Value()},
                  {"source", site::name(status.source)},
                  {"message", status.message != nullptr ? Value(status.message->name) : Value()},
                  {"priority", status.priority},
                  {"claims", std::move(claims)},
                  {"zones", list_of(display.zones())},
                  {"power", status.power},
                  {"on_stop", leaves_content ? Value("content") : config.on_stop.describe()},
                  {"stop_text", leaves_content ? Value(caption(config.on_stop.content)) : Value()},
                  {"claim_ttl", config.claim_ttl ? Value(to_seconds(*config.claim_ttl)) : Value()},
                  {"wide", display.driver().traits().digits == 0 && display.driver().takes("text")},
                  {"look", display.driver().takes("blank") ? Value(look) : Value()}};
}

Value describe_for_page(const site::Device& device) {
    const auto& config = device.config();
    List points;
    for (int number = 0; number < std::min<int>(std::ssize(config.points), max_points_shown);
         ++number) {
        const auto reading = device.reading(number);
        points.emplace_back(Object{{"name", reading.point->name}, {"value", reading.value()}});
    }
    return Object{{"name", config.name},
                  {"bus", config.bus},
                  {"address", config.address},
                  {"health", bus::name(device.health())},
                  {"problem", or_null(device.problem())},
                  {"missed_periods", device.poller().rota().missed_periods()},
                  {"more", config.points.size() - points.size()},
                  {"points", points}};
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

Page asset(std::string_view path) {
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
    return {.status = 404, .body = "not found; try /, /metrics or /healthz\n"};
}

}  // namespace

Pages::Pages(site::Site& site)
    : site_(site),
      subscription_(site.events().subscribe(std::bind_front(&Pages::remember, this))) {}

Task<Page> Pages::get(Fiber& fiber, std::string target) const {
    constexpr std::string_view film_prefix = "/film.json?display=";
    const auto path = target.substr(0, target.find('?'));
    if (path == "/status.json") {
        co_return co_await status(fiber);
    }
    if (target.starts_with(film_prefix)) {
        co_return co_await film(fiber, percent_decode(target.substr(film_prefix.size())));
    }
    if (path == "/metrics") {
        auto text = co_await metrics(fiber, site_);
        co_return Page{200, "text/plain; version=0.0.4; charset=utf-8", std::move(text)};
    }
    co_return path == "/healthz" ? health() : asset(path);
}

Task<Page> Pages::status(Fiber& fiber) const {
    const Clock& clock = site_.clock();
    List buses;
    List displays;
    List zones;
    for (const auto& line : site_.buses()) {
        buses.push_back(line->describe());
    }
    const DisplayVisitor add_display = [&](const site::Display& display) {
        displays.push_back(describe_for_page(display, clock.now(), started_));
    };
    co_await walk(fiber, site_, display_names(site_), add_display);
    const ZoneVisitor add_zone = [&](const site::Zone& zone) {
        zones.push_back(zone.describe(clock.now()));
    };
    co_await walk(fiber, site_, zone_names(site_), add_zone);
    List devices;
    const DeviceVisitor add_device = [&](const site::Device& device) {
        devices.push_back(describe_for_page(device));
    };
    co_await walk(fiber, site_, device_names(site_), add_device);
    Value all = Object{{"version", version()},
                       {"storage", site_.state().describe()},
                       {"clock_set", clock.true_time().has_value()},
                       {"events", list_of(recent_)}};
    all.set("buses", std::move(buses));
    all.set("displays", std::move(displays));
    all.set("devices", std::move(devices));
    all.set("zones", std::move(zones));
    const bool large = is_large(all);
    auto render = [all = std::move(all)]() mutable {
        return Page{200, json_type, to_json(std::exchange(all, {}))};
    };
    co_return co_await fiber.compute(large, std::move(render));
}

Task<Page> Pages::film(Fiber& fiber, std::string name) const {
    try {
        const site::Display& display = site_.display(name);
        const auto content = display.status().visible();
        const auto render = [content, driver = display.twin_driver()] {
            driver->check(*content);
            List frames;
            for (const auto& [picture, time] : driver->preview(*content).frames) {
                frames.push_back(describe_picture(picture, time));
            }
            return Page{200, json_type, to_json(std::move(frames))};
        };
        co_return co_await fiber.compute(true, render);
    } catch (const Error& error) {
        co_return Page{.status = 404, .body = fmt::format("{}\n", error.what())};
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
void Pages::remember(const site::Event& happening) {
    const Value& event = happening.value();
    const auto& type = event["type"].text();
    if (type == "content") {
        if (event["priority"].integer() <= site::zone_priority ||
            event["content"].find("number") != nullptr) {
            return;
        }
    } else if (type == "zone") {
        const Value state = List{event["state"], event["clamped"], event["problem"]};
        if (std::exchange(zone_states_[event["zone"].text()], state) == state) {
            return;
        }
    } else if (type == "key" || type == "point" ||
               (type == "delivery" && event["delivery"] != "failed") ||
               (type == "status" && event["problem"].is_null() && event["source"] != "off")) {
        return;
    } else if (type == "reload") {
        zone_states_.clear();
    }
    recent_.push_front(event);
    if (type == "content") {
        recent_.front().set("content", event["content"]["text"]);
    }
    recent_.resize(std::min(recent_.size(), max_recent));
}

}  // namespace signbus::api
