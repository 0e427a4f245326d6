#pragma once

#include "signbus/content/content.hpp"

namespace signbus::content {

/// The room that a display has for text.
struct TextWindow {
    /// The width in half-width characters. A Chinese character takes two columns.
    int columns = 0;
    int rows = 1;
    /// A full stop lights the point of the character before it, and takes no room.
    bool point_joins = false;
};

/// Turns a blink, a scroll or a typewriter into a loop of still contents, for a display that can't
/// play the effect itself. Frames are looked up by time, so a slow line skips frames and keeps the
/// speed.
class Animation {
public:
    static constexpr std::size_t max_characters = 256;

    /// Throws Error if the content can't be animated in this window. No step is shorter than
    /// `shortest`.
    Animation(const Content& content, TextWindow window, Duration shortest);

    /// Returns the content to show at this time. The first frame shows the start of the content.
    Content frame(Duration elapsed) const;
    /// Returns the time of the first change after `elapsed`.
    Duration next_change(Duration elapsed) const;
    /// Returns the time after which the effect repeats.
    Duration length() const;
    /// Returns a few steps of the effect, without any blink. A display that can show these steps
    /// can show every step.
    std::vector<Content> steps_to_check() const;

private:
    /// A line has one entry for each column. The entry for the second half of a wide character is
    /// empty.
    using Columns = std::vector<std::string>;

    void lay_out(const std::string& text);
    Content step(int index) const;
    std::string scrolled_sideways(int index) const;
    std::string scrolled_vertically(int index) const;
    std::string typed(int index) const;

    Content still_;
    Effect effect_;
    TextWindow window_;
    std::optional<Duration> half_blink_;
    Duration step_time_;
    std::vector<Columns> lines_;
    int step_count_ = 1;
};

/// Returns what a dot matrix of this width shows at one step of an effect that it plays itself.
Bitmap move_dots(const Bitmap& dots, Effect effect, int step, int width);
/// Returns the number of steps in such an effect.
int dot_steps(const Bitmap& dots, Effect effect, int width);

}  // namespace signbus::content
