#include "signbus/content/layout.hpp"

#include "signbus/base/text.hpp"
#include "signbus/content/font.hpp"

namespace signbus::content {
namespace {

int offset_for(Align align, int spare) {
    if (align == Align::start || spare <= 0) {
        return 0;
    }
    return align == Align::middle ? spare / 2 : spare;
}

Bitmap lookalike_line(std::string_view text, int size, int most) {
    Bitmap line(std::min(most, columns(text) * size / 2), size);
    int x = 0;
    for (const char32_t character : decode_utf8(text)) {
        const int width = columns(encode_utf8({&character, 1})) * size / 2;
        if (x < most) {
            line.overlay(lookalike_glyph(character, width, size), x, 0);
        }
        x += width;
    }
    return line;
}

}  // namespace

Bitmap stack(const std::vector<Bitmap>& lines, int width, int height, Alignment alignment) {
    Bitmap screen(width, height);
    const int line_height = lines.empty() ? 0 : lines.front().height();
    int y = offset_for(alignment.down, height - (line_height * static_cast<int>(lines.size())));
    for (const auto& line : lines) {
        screen.overlay(line, offset_for(alignment.across, width - line.width()), y);
        y += line_height;
    }
    return screen;
}

Bitmap lookalike_text(std::string_view text, int size, int width, int height, Alignment alignment) {
    std::vector<Bitmap> lines;
    for (const auto& line : split(text, '\n')) {
        if (std::ssize(lines) * size < height) {
            lines.push_back(lookalike_line(line, size, width));
        }
    }
    return stack(lines, width, height, alignment);
}

}  // namespace signbus::content
