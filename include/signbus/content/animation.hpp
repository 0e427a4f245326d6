#pragma once

#include "signbus/content/content.hpp"

namespace signbus::content {

/// The room that a display has for text.
struct TextWindow {
    /// In half-width characters; Chinese ones take two.
    int columns = 0;
    int rows = 1;
    /// A full stop lights the point of the character before it, and takes no room.
    bool point_joins = false;
};

/// Blink, scroll and typewriter as a loop of still contents, for displays that can't play them.
/// Frames are found by time, so a slow line drops some and keeps the pace.
class Animation {
public:
    static constexpr std::size_t max_characters = 256;

    /// Throws Error if the content can't be animated in this window. Steps are slowed to
    /// `shortest`.
    Animation(const Content& content, TextWindow window, Duration shortest);

    /// The first frame shows the start of the content.
    Content frame(Duration elapsed) const;
    /// The time of the first change after `elapsed`.
    Duration next_change(Duration elapsed) const;
    /// Until the effect repeats.
    Duration length() const;
    /// Steps of the effect, with no blink, such that a display that can show them can show all.
    std::vector<Content> steps_to_check() const;

private:
    /// One entry for each column; the second half of a wide character is empty.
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

/// What a dot matrix `width` wide shows at a step of its own effect; and how many steps that has.
Bitmap move_dots(const Bitmap& dots, Effect effect, int step, int width);
int dot_steps(const Bitmap& dots, Effect effect, int width);

}  // namespace signbus::content
