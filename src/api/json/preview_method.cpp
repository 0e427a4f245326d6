#include <utility>

#include "display_methods.hpp"
#include "signbus/base/base64.hpp"

namespace signbus::api {
namespace {

enum class PreviewFormat { text, blocks, png };
const Names preview_formats{"text", "blocks", "png"};

/// Compresses one frame in each turn of the loop, so that the buses don't wait for a long film.
class PngEncoder {
public:
    PngEncoder(Clock& clock, content::Film film, Value result, Reply reply)
        : film_(std::move(film)),
          result_(std::move(result)),
          reply_(std::move(reply)),
          timer_(clock, [this] { encode_next(); }) {
        timer_.set_after(0s);
    }

private:
    void encode_next() {
        const auto& frame = film_.frames[encoded_.size()];
        encoded_.emplace_back(content::to_png(frame.picture), frame.time);
        if (encoded_.size() < film_.frames.size()) {
            timer_.set_after(0s);
            return;
        }
        film_ = {};
        result_.set("png", to_base64(content::to_animated_png(std::exchange(encoded_, {}))));
        reply_(std::exchange(result_, {}), nullptr);
    }

    content::Film film_;
    Value result_;
    Reply reply_;
    std::vector<std::pair<Bytes, Duration>> encoded_;
    Timer timer_;
};

}  // namespace

void display_preview(Call& call) {
    call.params.require({"display"});
    const auto name = *call.params.text("display");
    const auto proposed = call.params.read("content", content::parse);
    const auto format =
        call.params.choice<PreviewFormat>("format", preview_formats).value_or(PreviewFormat::text);
    call.params.finish();
    const site::Display& display = call.site.display(name);
    const auto content = proposed.value_or(display.visible());
    display.check(content);
    auto film = display.driver().preview(content);

    Value result = Object{{"format", preview_formats.at(static_cast<std::size_t>(format))},
                          {"approximate", !film.note.empty()},
                          {"note", or_null(film.note)}};
    if (format == PreviewFormat::png) {
        call.caller.work = std::make_shared<PngEncoder>(call.site.clock(), std::move(film),
                                                        std::move(result), call.reply);
        return;
    }
    List frames;
    for (const auto& [picture, time] : film.frames) {
        const auto lines =
            content::to_terminal(picture, {.blocks = format == PreviewFormat::blocks});
        frames.emplace_back(
            Object{{"text", join({lines.begin(), lines.end()}, "\n")}, {"ms", time / 1ms}});
    }
    result.set("text", frames.front()["text"]);
    result.set("frames", std::move(frames));
    call.finish(result);
}

}  // namespace signbus::api
