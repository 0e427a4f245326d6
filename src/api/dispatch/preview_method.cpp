#include <utility>

#include "methods.hpp"
#include "signbus/base/base64.hpp"
#include "targets.hpp"

namespace signbus::api {
namespace {

enum class PreviewFormat { text, blocks, png };
const Names preview_formats{"text", "blocks", "png"};

/// A preview that another thread is rendering. Each frame is a job of its own, so that other
/// clients' work can come between.
struct Rendering {
    PreviewFormat format = PreviewFormat::text;
    content::Preview preview;
    List texts;
    std::vector<std::pair<Bytes, Duration>> pngs;

    void add(std::size_t index) {
        const auto [picture, time] = std::move(preview.frames[index]);
        if (format == PreviewFormat::png) {
            pngs.emplace_back(content::to_png(picture), time);
            return;
        }
        const auto lines =
            content::to_terminal(picture, {.blocks = format == PreviewFormat::blocks});
        texts.emplace_back(
            Object{{"text", join({lines.begin(), lines.end()}, "\n")}, {"ms", time / 1ms}});
    }

    Value finish() {
        Value result = Object{{"format", preview_formats.at(static_cast<std::size_t>(format))},
                              {"approximate", !preview.note.empty()},
                              {"note", or_null(preview.note)}};
        if (format == PreviewFormat::png) {
            result.set("png", to_base64(content::to_animated_png(pngs)));
        } else {
            result.set("text", texts.front()["text"]);
            result.set("frames", std::move(texts));
        }
        return result;
    }
};

}  // namespace

Task<Value> display_preview(Call& call) {
    const auto proposed = co_await read_content(call);
    const auto rendering = std::make_shared<Rendering>();
    rendering->format =
        call.params.choice<PreviewFormat>("format", preview_formats).value_or(PreviewFormat::text);
    const Targets targets(call);
    if (proposed && targets.is_group()) {
        co_await targets.able_to_show(proposed);
    }

    const site::Display& display = *targets.displays().front();
    const auto content = proposed ? proposed : display.status().visible();
    const auto renderer = display.renderer();
    co_await check_on_worker(call, display, content);
    const auto record = [rendering, content, renderer] {
        rendering->preview = renderer->preview(*content);
        return rendering->preview.frames.size();
    };
    const auto frames = co_await call.fiber.compute(true, record);
    for (std::size_t index = 0; index < frames; ++index) {
        const auto add = [rendering, index] { rendering->add(index); };
        co_await call.fiber.compute(true, add);
    }
    const auto finish = [rendering] { return rendering->finish(); };
    co_return co_await call.fiber.compute(true, finish);
}

}  // namespace signbus::api
