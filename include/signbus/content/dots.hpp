#pragma once

#include "signbus/content/content.hpp"

namespace signbus::content {

/// Turns content into dots, for a screen that takes those. Each call throws Error.
struct DotRenderer {
    int width = 0;
    int height = 0;
    std::string font;
    int line_height = 0;

    /// As wide as it comes out, which may be wider than the screen.
    Bitmap line(std::string_view text) const;
    /// The same.
    Bitmap image(const Image& image) const;
    Bitmap drawing(const Drawing& drawing) const;
};

}  // namespace signbus::content
