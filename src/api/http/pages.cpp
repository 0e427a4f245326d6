#include "signbus/api/http/pages.hpp"

#include <algorithm>
#include <utility>

#include "assets.hpp"
#include "signbus/base/base64.hpp"
#include "signbus/base/json.hpp"

namespace signbus::api {
namespace {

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
    const auto name = path == "/" ? "index.html" : path.substr(path.starts_with('/') ? 1 : 0);
    const auto found = std::ranges::find(page_files(), name, &PageFile::name);
    if (found == page_files().end()) {
        return {.status = 404, .body = "not found; try /, /metrics or /healthz\n"};
    }
    const auto* type = name.ends_with(".js")    ? "text/javascript; charset=utf-8"
                       : name.ends_with(".css") ? "text/css; charset=utf-8"
                                                : "text/html; charset=utf-8";
    return {200, type, std::string(found->text)};
}

/// The value of a query's only parameter.
std::string query_value(const std::string& target) {
    const auto equals = target.find('=');
    return equals == std::string::npos ? "" : percent_decode(target.substr(equals + 1));
}

}  // namespace

bool Pages::shows_site_data(std::string_view path) {
    return path == "/status.json" || path == "/film.json" || path == "/metrics";
}

Task<Page> Pages::get(Fiber& fiber, std::string target) {
    const auto path = target.substr(0, target.find('?'));
    if (path == "/status.json") {
        co_return co_await status(fiber, query_value(target));
    }
    if (path == "/film.json") {
        co_return co_await preview(fiber, query_value(target));
    }
    if (path == "/metrics") {
        auto text = co_await metrics(fiber, site_);
        co_return Page{200, "text/plain; version=0.0.4; charset=utf-8", std::move(text)};
    }
    co_return path == "/healthz" ? health() : asset(path);
}

Task<Page> Pages::status(Fiber& fiber, std::string revision) {
    Value all = co_await status_.read(fiber, std::move(revision));
    all.set("takes_tokens", !settings_.tokens.empty());
    const bool large = is_large(all);
    auto render = [all = std::move(all)]() mutable {
        return Page{200, json_type, to_json(std::exchange(all, {}))};
    };
    co_return co_await fiber.compute(large, std::move(render));
}

Task<Page> Pages::preview(Fiber& fiber, std::string name) const {
    try {
        const site::Display& display = site_.display(name);
        const auto content = display.status().visible();
        const auto render = [content, renderer = display.renderer()] {
            renderer->check(*content);
            List frames;
            for (const auto& [picture, time] : renderer->preview(*content).frames) {
                frames.push_back(describe_picture(picture, time));
            }
            return Page{200, json_type, to_json(std::move(frames))};
        };
        co_return co_await fiber.compute(true, render);
    } catch (const Error& error) {
        co_return Page{.status = 404, .body = fmt::format("{}\n", error.what())};
    }
}

/// The gateway is unhealthy only if a restart would help. A pulled cable is not such a case.
Page Pages::health() const {
    const bool stalled =
        std::ranges::any_of(site_.buses(), [](const auto& line) { return line->bus().stalled(); });
    return stalled ? Page{.status = 503, .body = "a bus has stalled\n"} : Page{.body = "ok\n"};
}

}  // namespace signbus::api
