#pragma once

#include "signbus/base/clock.hpp"
#include "signbus/content/bands.hpp"
#include "signbus/content/grid.hpp"

namespace signbus::content {

/// How a display looks at one moment: digits or dots, and perhaps light bands below.
struct Picture {
    /// As in Segments.
    Bytes digits;
    Bitmap dots;
    Color color = Color::red;
    /// Dark dots on a lit ground.
    bool lcd = false;
    std::vector<Color> bands;
    bool operator==(const Picture&) const = default;
};

/// A preview: one picture, or the loop of an effect.
struct Preview {
    static constexpr int max_frames = 120;
    struct Frame {
        Picture picture;
        Duration time{};
    };

    /// Samples a loop that changes at the times that `next_change` gives, thinning a long one.
    static Preview record(Duration length, const std::function<Duration(Duration)>& next_change,
                          const std::function<Picture(Duration)>& picture);

    /// Adds at most `most` frames of another, which is looped or cut to last that long.
    void add(const Preview& other, Duration length, int most);

    std::vector<Frame> frames;
    /// How it may differ from the real thing; empty if it is exact.
    std::string note;
};

struct TerminalStyle {
    /// A column for each dot, instead of Braille patterns with half as many.
    bool blocks = false;
    /// With ANSI colours; without, bands are letters.
    bool colored = false;
};

/// Lines of equal width.
std::vector<std::string> to_terminal(const Picture& picture, TerminalStyle style);
int terminal_width(const Picture& picture, TerminalStyle style);

Bytes to_png(const Picture& picture);
/// Joins PNGs of one size into an animated PNG, which other viewers show as its first frame.
Bytes to_animated_png(const std::vector<std::pair<Bytes, Duration>>& frames);

}  // namespace signbus::content
