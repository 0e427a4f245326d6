#pragma once

#include "registers.hpp"

namespace signbus::drivers::guidance {

constexpr int header_words = 4;
constexpr int style_words = 3;
/// The text's offset from 0x1900. Two status registers and the style come before the text.
constexpr int live_text_offset = 2 + style_words;

/// Content in the form that the sign takes.
struct Message {
    /// The four registers from 0x1500. They hold the unit, the effect and dwell, the font and size,
    /// and the picture.
    Words header;
    /// The text is in GB2312, with the sign's escapes. It has no end mark.
    Bytes text;
    content::Bands bands;

    /// Reads the family's own keys from `extras`. Throws Error.
    static Message from(const Content& content, Fields& extras, bool escapes);
    /// Throws Error if a sign of these sizes cannot hold the message.
    void check_fit(const Sizes& sizes) const;

    /// Gives the writes for the text unit, in order. The write at 0x1500 makes the sign show the
    /// text, so that write comes last.
    std::vector<Bytes> text_writes(int text_words, int max_write) const;
    /// Gives the number of registers of the live area that must be read to compare the text.
    int live_words(int text_words) const;
    /// Whether the message looks right with this style from the live area.
    bool style_is(const Words& style) const;
    bool starts_like(const Bytes& other, int count) const;

    bool operator==(const Message&) const = default;
};

/// Gives the text without its end mark. `live` is the live area from the style registers on.
Bytes text_in(const Words& live);

/// The colour of each segment. An entry is empty if the colour is unknown.
using KnownColors = std::vector<std::optional<content::Color>>;

/// Gives up to `max_blocks` runs of segments that bring the sign nearer to the wanted colours.
content::Bands band_changes(const KnownColors& shown, const std::vector<content::Color>& wanted,
                            int max_blocks);
Bytes band_write(const content::Bands& blocks);

/// The picture is only approximate, because the sign has its own fonts and layout.
content::Picture draw_preview(const Content& content, const Sizes& sizes);

}  // namespace signbus::drivers::guidance
