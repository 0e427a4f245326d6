#pragma once

#include "registers.hpp"

namespace signbus::drivers::guidance {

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
    /// Whether the live area, from 0x1900 on, shows this text.
    bool text_is(const Words& live, bool compare_style) const;

    bool operator==(const Message&) const = default;
};

/// Each segment's colour; empty where it isn't known.
using KnownColors = std::vector<std::optional<content::Color>>;

/// Up to `max_blocks` runs that bring the segments nearer to what is wanted.
content::Bands band_changes(const KnownColors& shown, const std::vector<content::Color>& wanted,
                            int max_blocks);
Bytes band_write(const content::Bands& blocks);

/// A rough picture: the sign's fonts and layout are its own.
content::Picture sketch(const Content& content, const Sizes& sizes);

}  // namespace signbus::drivers::guidance
