#include "renderer.hpp"

namespace signbus::drivers::guidance {
namespace {

class SignRenderer final : public Renderer {
public:
    explicit SignRenderer(const Limits& limits)
        : Renderer({.content = {"number", "text", "bands", "picture", "blank"},
                    .window = {14, 2},
                    .dims = true,
                    .dims_itself = true,
                    .switches = true,
                    .sends_text = true,
                    .transliterates = limits.transliterate,
                    .preview_note = "The sign's own fonts, layout, colour, pictures and effects "
                                    "differ, and it may page through text that is cut off here."}),
          limits_(limits) {}

    Object dimensions() const override {
        return limits_.sizes ? limits_.sizes->describe() : Object{};
    }

private:
    /// The sign has no typewriter effect, takes no speed or blink period, and blinks only its text.
    bool plays(const Content& content) const override {
        if (content.effect == content::Effect::typewriter) {
            return false;
        }
        return content.effect != content::Effect::none ||
               (!content.blink->period && !content.text().empty());
    }

    void check_content(const Content& content, Fields& extras) const override {
        if (content.blink && content.effect != content::Effect::none) {
            throw Error(Reason::unsupported, "it can't blink and scroll at once");
        }
        if (content.speed) {
            throw Error(Reason::unsupported,
                        "it scrolls at its own speed; \"dwell\" sets the pause between passes");
        }
        const auto message = Message::from(content, extras, limits_.escapes);
        message.check_fit(limits_.sizes.value_or(Sizes{.segments = content::max_segments}));
        if (const auto most = limits_.max_text_bytes; most && std::ssize(message.text) > *most) {
            throw Error(
                Reason::does_not_fit,
                "the text takes {} bytes, and the sign keeps only the {} of its first write; "
                "set \"max_write: 76\" in its config, or shorten the text",
                message.text.size(), *most);
        }
    }

    content::Picture picture(const Content& content) const override {
        return draw_preview(content, limits_.sizes.value_or(Sizes{}));
    }

    Limits limits_;
};

}  // namespace

SharedRenderer make_renderer(const Limits& limits) {
    return std::make_shared<SignRenderer>(limits);
}

}  // namespace signbus::drivers::guidance
