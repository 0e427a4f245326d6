#pragma once

#include <string_view>

#include "signbus/content/grid.hpp"

/// Lines of text on a screen of dots.
namespace signbus::content {

/// Left or top, the middle, right or bottom.
enum class Align { start, middle, end };

struct Alignment {
    Align across = Align::start;
    Align down = Align::start;
};

/// The lines, one below the other. What doesn't fit is left out.
Bitmap stack(const std::vector<Bitmap>& lines, int width, int height, Alignment alignment);
/// For previews and the simulator: text in a device's own font, whose cells are `size` high.
Bitmap lookalike_text(std::string_view text, int size, int width, int height,
                      Alignment alignment = {});

}  // namespace signbus::content
