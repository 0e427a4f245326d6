#pragma once

#include "registers.hpp"

namespace signbus::drivers::guidance {

constexpr int header_words = 4;
constexpr int style_words = 3;
/// From 0x1900: two of status, and the style.
constexpr int live_text_offset = 2 + style_words;

/// Content in the sign's terms.
struct Message {
    /// The four registers from 0x1500: unit; effect and dwell; font and size; picture.
    Words header;
    /// GB2312 with the sign's escapes, and no end mark.
    Bytes text;
    content::Bands bands;

    /// Reads the family's own keys from `extras`. Throws Error.
    static Message from(const Content& content, Fields& extras, bool escapes);
    /// Throws Error if a sign of these sizes can't hold it.
    void check_fit(const Sizes& sizes) const;

    /// The writes for the text unit, in order: the part at 0x1500, which shows it, comes last.
    std::vector<Bytes> text_writes(int text_words, int max_write) const;
    /// How much of the live area it takes to compare.
    int live_words(int text_words) const;
    /// Whether the live area's style would make it look as it should.
    bool style_is(const Words& style) const;
    bool starts_like(const Bytes& other, int count) const;

    bool operator==(const Message&) const = default;
};

/// The text in the live area from its style on, without its end mark.
Bytes text_in(const Words& live);

/// Each segment's colour; empty where it isn't known.
using KnownColors = std::vector<std::optional<content::Color>>;

/// Up to `max_blocks` runs that bring the segments nearer to what is wanted.
content::Bands band_changes(const KnownColors& shown, const std::vector<content::Color>& wanted,
                            int max_blocks);
Bytes band_write(const content::Bands& blocks);

/// A rough picture: the sign's fonts and layout are its own.
content::Picture draw_preview(const Content& content, const Sizes& sizes);

}  // namespace signbus::drivers::guidance
