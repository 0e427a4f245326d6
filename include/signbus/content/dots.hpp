#pragma once

#include "signbus/content/content.hpp"

namespace signbus::content {

/// Turns content into dots, for a screen that takes bitmaps. Each call throws Error if the content
/// can't be drawn.
struct DotRenderer {
    int width = 0;
    int height = 0;
    std::string font;
    int line_height = 0;

    /// Draws one line of text. The result may be wider than the screen.
    Bitmap line(std::string_view text) const;
    /// Draws an image. The result may be wider than the screen.
    Bitmap image(const Image& image) const;
    Bitmap drawing(const Drawing& drawing) const;
};

}  // namespace signbus::content
