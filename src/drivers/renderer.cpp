#include "signbus/drivers/renderer.hpp"

#include <algorithm>
#include <utility>

#include "signbus/content/gb2312.hpp"

namespace signbus::drivers {

bool read_transliterate(Fields& options) {
    const bool wanted = options.flag("transliterate").value_or(false);
    if (wanted) {
        spell_in_ascii(U'ß');  // This loads the table now, and not later on the event loop.
    }
    return wanted;
}

std::optional<Content> Renderer::respelled(const Content& content) const {
    if (!traits_.transliterates) {
        return std::nullopt;
    }
    auto plain = content;
    if (auto* text = std::get_if<content::Text>(&plain.body)) {
        *text = {content::spell_for_gb2312(content.text())};
    } else if (auto* drawing = std::get_if<content::Drawing>(&plain.body)) {
        for (auto& shape : drawing->shapes) {
            shape.text = content::spell_for_gb2312(shape.text);
        }
    }
    return plain != content ? std::optional(std::move(plain)) : std::nullopt;
}

bool Renderer::takes(std::string_view kind) const {
    return std::ranges::find(traits_.content, kind) != traits_.content.end();
}

void Renderer::check(const Content& given) const {
    const auto* pages = given.get<content::Pages>();
    if (pages == nullptr) {
        check_page(given);
        return;
    }
    if (!traits_.takes_pages) {
        throw Error(Reason::unsupported, "turning pages would wear out its flash");
    }
    for (std::size_t index = 0; index < pages->all.size(); ++index) {
        try {
            check_page(pages->all[index].content);
            if (!traits_.blanks && pages->all[index].content.text().empty()) {
                throw Error(Reason::unsupported, "its profile has no way to blank it");
            }
        } catch (const Error& error) {
            throw Error(error.reason(), "page {}: {}", index + 1, error.what());
        }
    }
}

void Renderer::check_page(const Content& given) const {
    const auto plain = respelled(given);
    const Content& content = plain ? *plain : given;
    if (traits_.content.empty()) {
        throw Error(Reason::unsupported,
                    "its driver shows no content; reach the device by Modbus TCP or by commands");
    }
    for (const auto kind : Names{content.kind(), content.bands.empty() ? "" : "bands",
                                 content.picture ? "picture" : ""}) {
        if (!kind.empty() && !takes(kind)) {
            throw Error(Reason::unsupported, "it can't show {}; it takes {}", quote(kind),
                        join(traits_.content));
        }
    }
    for (const int digit : content.blink ? content.blink->digits : std::vector<int>{}) {
        if (digit >= traits_.digits) {
            throw Error(Reason::does_not_fit,
                        "blink names digit {}, but it has {} digits, counted from 0", digit,
                        traits_.digits);
        }
    }
    if (const auto frames = animation(content)) {
        for (const auto& step : frames->steps_to_check()) {
            check_playable(step);
        }
    } else {
        check_playable(content);
    }
}

void Renderer::check_playable(const Content& content) const {
    auto extras = content.read_extras();
    check_content(content, extras);
    extras.finish();
}

std::optional<content::Animation> Renderer::animation(const Content& content) const {
    if (!content.moves() || plays(content)) {
        return std::nullopt;
    }
    if (!traits_.takes_effects) {
        throw Error(Reason::unsupported,
                    "it has no such effect, and the gateway can't play one on it");
    }
    return content::Animation(content, traits_.window, traits_.shortest_step);
}

Object Renderer::effects() const {
    Object all;
    for (std::size_t index = 0; index < content::effect_names().size() && !traits_.content.empty();
         ++index) {
        const Content sample{.body = content::Text{"1"},
                             .blink = index == 0 ? std::optional(content::Blink{}) : std::nullopt,
                             .effect = static_cast<content::Effect>(index)};
        if (plays(sample) ||
            (traits_.takes_effects && (!sample.scrolls_vertically() || traits_.window.rows > 1))) {
            all.push_back({std::string(index == 0 ? "blink" : content::effect_names()[index]),
                           plays(sample) ? "device" : "gateway"});
        }
    }
    return all;
}

content::Preview Renderer::preview(const Content& given) const {
    const auto* pages = given.get<content::Pages>();
    if (pages == nullptr) {
        return preview_page(respelled(given).value_or(given));
    }
    content::Preview all;
    for (const auto& page : pages->all) {
        all.add(preview(page.content), page.time,
                content::Preview::max_frames / static_cast<int>(pages->all.size()));
    }
    return all;
}

content::Preview Renderer::preview_page(const Content& content) const {
    content::Preview preview;
    // The blinking of single digits is added below. The rest is drawn as the gateway would play it.
    Content played = content;
    const auto digits = played.blink ? std::exchange(played.blink->digits, {}) : std::vector<int>{};
    if (played.moves() && plays(content) &&
        (played.text().empty() || played.scrolls_vertically())) {
        played.effect = content::Effect::none;
    }
    if (played.moves()) {
        const content::Animation frames(played, traits_.window,
                                        plays(content) ? 0s : traits_.shortest_step);
        preview = content::Preview::record(
            frames.length(), [&](Duration at) { return frames.next_change(at); },
            [&](Duration at) { return picture(frames.frame(at)); });
    } else {
        preview.frames.push_back({picture(played)});
    }
    if (!digits.empty() && preview.frames.size() == 2) {
        preview.frames[1].picture = preview.frames[0].picture;
        for (const int digit : digits) {
            preview.frames[1].picture.digits.at(digit) = 0;
        }
    }
    preview.note = traits_.preview_note;
    return preview;
}

}  // namespace signbus::drivers
