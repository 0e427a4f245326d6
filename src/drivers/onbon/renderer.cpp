#include "renderer.hpp"

#include "screen.hpp"

namespace signbus::drivers::onbon {
namespace {

Traits traits_for(const Limits& limits) {
    const auto& canvas = limits.canvas;
    Traits traits{
        .content = {"number", "text", "blank"},
        .window = {canvas.width * 2 / canvas.style.size, canvas.height / canvas.style.size},
        .dims = true,
        .switches = true,
        .sends_text = true,
        .transliterates = limits.transliterate,
        .shortest_step = refresh_interval * 5 / 4,

        .preview_note =
            "The card's own fonts and effects differ, and each line has its own colour."};
    if (limits.dots_allowed) {
        traits.content.insert(traits.content.end(), {"draw", "image"});
    }
    return traits;
}

}  // namespace

CardRenderer::CardRenderer(Limits limits)
    : Renderer(traits_for(limits)), limits_(std::move(limits)) {}

Object CardRenderer::dimensions() const {
    return {{"width", limits_.canvas.width}, {"height", limits_.canvas.height}};
}

bool CardRenderer::takes_as_text(const Content& content) const {
    return limits_.planes == Planes::none || (is_plain_text(content) && !limits_.stuck_on_dots);
}

bool CardRenderer::plays(const Content& content) const {
    return !content.blink && content.effect != content::Effect::typewriter &&
           !content.text().empty() && takes_as_text(content);
}

Payload CardRenderer::payload_for(const Content& content, Fields& extras) const {
    const auto& canvas = limits_.canvas;
    const bool is_picture =
        content.get<content::Drawing>() != nullptr || content.get<content::Image>() != nullptr;
    if (is_picture && limits_.planes == Planes::none) {
        throw Error(Reason::unsupported, "the card takes only text{}",
                    limits_.panel || limits_.refuses_dots
                        ? ""
                        : R"(, as far as it tells; if it takes dots, set "dots")");
    }
    if (takes_as_text(content)) {
        return text_payload(content, extras, canvas);
    }
    if ((canvas.width + 7) / 8 * canvas.height * (limits_.planes == Planes::mono ? 1U : 2U) >
        max_dot_bytes) {
        throw Error(Reason::does_not_fit, "the screen is too large for the card's area of dots");
    }
    return dot_payload(content, extras, canvas);
}

void CardRenderer::check_content(const Content& content, Fields& extras) const {
    const auto& canvas = limits_.canvas;
    if (limits_.panel_is_smaller() && content.get<content::Blank>() == nullptr) {
        throw Error(Reason::does_not_fit,
                    R"(the card drives {} by {} dots, not {} by {}; correct "width" and "height")",
                    limits_.panel->width, limits_.panel->height, canvas.width, canvas.height);
    }
    payload_for(content, extras);
}

content::Picture CardRenderer::picture(const Content& content) const {
    return draw_preview(content, limits_.canvas);
}

}  // namespace signbus::drivers::onbon
