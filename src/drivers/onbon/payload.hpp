#pragma once

#include "frames.hpp"
#include "signbus/content/font.hpp"
#include "signbus/content/layout.hpp"
#include "signbus/drivers/text_keys.hpp"

namespace signbus::drivers::onbon {

/// The keys that a display's config and its content both have.
struct Style {
    LineColors colors;
    /// Of the font, in dots.
    int size = 16;
    content::Alignment alignment;

    /// This style, with what the keys change.
    Style read(Fields& fields) const;
};

/// What content must fit.
struct Canvas {
    int width = 0;
    int height = 0;
    /// The bytes of a command that the card can hold.
    int buffer = 512;
    Style style;
    std::string font = content::default_font;
};

/// Text for the card's own fonts and effects.
struct TextPayload {
    /// In GB2312, with the card's escapes.
    std::string text;
    std::uint8_t alignment = 0;
    bool single_line = false;
    std::uint8_t effect = 1;
    std::uint8_t speed = 2;
    /// In half seconds.
    std::uint8_t stay = 10;
    bool operator==(const TextPayload&) const = default;
};

/// Each dot is a content::Color.
using DotPayload = content::Bitmap;
using Payload = std::variant<TextPayload, DotPayload>;

/// Whether the card's own fonts can show the content, as nothing but text.
bool is_plain_text(const Content& content);
// These throw Error, with why the content can't be shown that way.
TextPayload text_payload(const Content& content, Fields& extras, const Canvas& canvas);
DotPayload dot_payload(const Content& content, Fields& extras, const Canvas& canvas);
content::Picture draw_preview(const Content& content, const Canvas& canvas);

}  // namespace signbus::drivers::onbon
