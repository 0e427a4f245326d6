#pragma once

#include "signbus/base/clock.hpp"
#include "signbus/content/bands.hpp"
#include "signbus/content/grid.hpp"

namespace signbus::content {

/// How a display looks at one moment: digits or dots, and perhaps light bands below.
struct Picture {
    /// The digits have the format of `Segments::digits`.
    Bytes digits;
    Bitmap dots;
    Color color = Color::red;
    /// The display shows dark dots on a lit background.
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

    /// Records a loop that changes at the times that `next_change` gives. A long loop loses frames,
    /// so that it has at most `max_frames`.
    static Preview record(Duration length, const std::function<Duration(Duration)>& next_change,
                          const std::function<Picture(Duration)>& picture);

    /// Appends at most `most` frames of another preview, which is repeated or cut to last for
    /// `length`.
    void add(const Preview& other, Duration length, int most);

    std::vector<Frame> frames;
    /// Says how the preview may differ from the real display. It is empty if the preview is exact.
    std::string note;
};

struct TerminalStyle {
    /// Use one column for each dot. Otherwise Braille patterns put two dots in each column.
    bool blocks = false;
    /// Use ANSI colours. Without colours, the bands are drawn as letters.
    bool colored = false;
};

/// Draws the picture as lines of text that all have the same width.
std::vector<std::string> to_terminal(const Picture& picture, TerminalStyle style);
int terminal_width(const Picture& picture, TerminalStyle style);

Bytes to_png(const Picture& picture);
/// Joins PNGs of one size into an animated PNG, which other viewers show as its first frame.
Bytes to_animated_png(const std::vector<std::pair<Bytes, Duration>>& frames);

}  // namespace signbus::content
