#pragma once

#include "instructions.hpp"

namespace signbus::drivers::dwin {

/// What the terminal's screen holds, as far as the gateway can know. The exact dots of the
/// terminal's fonts and slanted lines are unknown. So a dot is off (0), is on (1), or holds a mark
/// that stands for "whatever that instruction drew here". Screens that compare equal look the same.
class Screen {
public:
    void apply(const Instruction& instruction);
    void apply(const Program& program);

    /// Gives a short program that changes this screen to what `target` draws on a clear screen.
    Program changes_for(const Program& target) const;

    bool operator==(const Screen&) const = default;

private:
    std::vector<content::Box> differences(const Screen& other) const;
    Program redraw_differences(const Screen& goal, const Program& target) const;
    std::optional<Program> write_differences(const Screen& goal) const;

    content::Grid<std::uint32_t> dots_{screen_width, screen_height};
};

/// Gives a program that clears the screen, and then draws `target`.
Program clear_and_draw(const Program& target);
/// Gives a program that makes any screen show `target`. A screen that shows `target` already does
/// not flash, unless the drawing is very complex.
Program redraw_in_place(const Program& target);
/// Draws the program's result for a preview, with fonts that resemble the terminal's.
content::Bitmap render(const Program& program);

}  // namespace signbus::drivers::dwin
