#pragma once

#include "instructions.hpp"

namespace signbus::drivers::dwin {

/// What the terminal's screen holds, as far as the gateway can know. The terminal's fonts and its
/// slanted lines aren't known dot for dot, so besides off (0) and on (1) a dot may hold a mark that
/// stands for "whatever that instruction drew here". Equal screens look the same.
class Screen {
public:
    void apply(const Instruction& instruction);
    void apply(const Program& program);

    /// The shortest way found from this screen to what `target` draws on a clear one.
    Program changes_for(const Program& target) const;

    bool operator==(const Screen&) const = default;

private:
    std::vector<content::Box> differences(const Screen& other) const;
    Program redraw_differences(const Screen& goal, const Program& target) const;
    std::optional<Program> write_differences(const Screen& goal) const;

    content::Grid<std::uint32_t> dots_{screen_width, screen_height};
};

/// Clears the screen and draws.
Program clear_and_draw(const Program& target);
/// Makes any screen hold the drawing. If it does already, nothing flashes, unless the drawing is
/// very intricate.
Program redraw_in_place(const Program& target);
/// How the program's result looks, with lookalike fonts.
content::Bitmap render(const Program& program);

}  // namespace signbus::drivers::dwin
