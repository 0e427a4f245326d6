#pragma once

#include "frames.hpp"
#include "signbus/content/font.hpp"
#include "signbus/content/layout.hpp"
#include "signbus/drivers/text_keys.hpp"

namespace signbus::drivers::onbon {

/// The keys that a display's config and its content both have.
struct Style {
    LineColors colors;
    /// The height of the font, in dots.
    int size = 16;
    content::Alignment alignment;

    /// Gives this style with the changes that the keys make.
    Style read(Fields& fields) const;
};

/// The size, memory and default style of a card, as its config gives them. Content must fit these.
struct Canvas {
    int width = 0;
    int height = 0;
    /// The longest command that the card can hold, in bytes.
    int buffer = 512;
    Style style;
    std::string font = content::default_font;
};

/// Text for the card's own fonts and effects.
struct TextPayload {
    /// The text is in GB2312, with the card's escapes.
    std::string text;
    std::uint8_t alignment = 0;
    bool single_line = false;
    std::uint8_t effect = 1;
    std::uint8_t speed = 2;
    /// The time for which the text rests, in half seconds.
    std::uint8_t stay = 10;
    bool operator==(const TextPayload&) const = default;
};

/// Each dot is a content::Color.
using DotPayload = content::Bitmap;
using Payload = std::variant<TextPayload, DotPayload>;

/// Whether the content is only text, and the card's own fonts can show that text.
bool is_plain_text(const Content& content);
// These two throw Error if the content cannot be shown in that form.
TextPayload text_payload(const Content& content, Fields& extras, const Canvas& canvas);
DotPayload dot_payload(const Content& content, Fields& extras, const Canvas& canvas);
content::Picture draw_preview(const Content& content, const Canvas& canvas);

}  // namespace signbus::drivers::onbon
