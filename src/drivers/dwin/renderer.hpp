#pragma once

#include "instructions.hpp"
#include "screen.hpp"
#include "signbus/drivers/renderer.hpp"

namespace signbus::drivers::dwin {

class TerminalRenderer final : public Renderer {
public:
    TerminalRenderer(int font, bool has_keypad, bool transliterates)
        : Renderer({.content = {"number", "text", "draw", "image", "picture", "blank"},
                    .window = {screen_width / 8, screen_height / font},
                    .sends_text = true,
                    .transliterates = transliterates,
                    .preview_note =
                        "The terminal's own fonts, slanted lines and circles differ, and "
                        "its stored pictures show as a crossed box."}),
          font_(font),
          has_keypad_(has_keypad) {}

    Object dimensions() const override {
        return {{"width", screen_width}, {"height", screen_height}, {"keypad", has_keypad_}};
    }

private:
    void check_content(const Content& content, Fields& /*extras*/) const override {
        compile(content, font_);
    }

    content::Picture picture(const Content& content) const override {
        return {.dots = render(compile(content, font_)), .lcd = true};
    }

    int font_;
    bool has_keypad_;
};

}  // namespace signbus::drivers::dwin
