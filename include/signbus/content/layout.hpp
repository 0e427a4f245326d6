#pragma once

#include <string_view>

#include "signbus/content/grid.hpp"

/// These functions place lines of text on a screen of dots.
namespace signbus::content {

/// `start` is the left or the top, and `end` is the right or the bottom.
enum class Align { start, middle, end };

struct Alignment {
    Align across = Align::start;
    Align down = Align::start;
};

/// Draws the lines one below the other. Whatever does not fit is left out.
Bitmap stack(const std::vector<Bitmap>& lines, int width, int height, Alignment alignment);
/// Imitates text in a device's own font, for previews and the simulator. The font's cells are
/// `size` dots high.
Bitmap lookalike_text(std::string_view text, int size, int width, int height,
                      Alignment alignment = {});

}  // namespace signbus::content
