#include "signbus/content/dots.hpp"

#include <tuple>

#include "signbus/content/font.hpp"
#include "signbus/content/gb2312.hpp"

namespace signbus::content {

Bitmap DotRenderer::line(std::string_view text) const {
    const auto characters = decode_utf8(text);
    check_no_controls(characters, "");
    return characters.empty() ? Bitmap(8, line_height)
                              : Font::get(font, line_height).render(characters);
}

Bitmap DotRenderer::image(const Image& image) const {
    if (image.height() > height) {
        throw Error(Reason::does_not_fit, "the image is {} dots high, and the screen has {}",
                    image.height(), height);
    }
    Bitmap dots(image.width(), height);
    dots.overlay(image.dots(Image::light), 0, 0);
    return dots;
}

Bitmap DotRenderer::drawing(const Drawing& drawing) const {
    // A large drawing takes milliseconds, and it is rendered twice in a row: once for the check,
    // and once for sending. So the last result is kept.
    thread_local struct {
        std::tuple<Drawing, int, int, std::string, int> asked;
        Bitmap screen;
    } last;
    if (last.asked == std::tie(drawing, width, height, font, line_height)) {
        return last.screen;
    }
    check_on_screen(drawing, width, height);
    Bitmap screen(width, height);
    for (const auto& shape : drawing.shapes) {
        if (shape.kind == Shape::Kind::picture) {
            throw Error(Reason::unsupported, "it has no stored pictures");
        }
        if (shape.kind == Shape::Kind::text) {
            const auto dots = line(shape.text);
            if (shape.x + dots.width() > width || shape.y + line_height > height) {
                throw Error(Reason::does_not_fit, "the text {} runs off the screen",
                            quote(shape.text));
            }
            screen.overlay(dots, shape.x, shape.y);
        }
        paint(screen, shape);
    }
    last = {{drawing, width, height, font, line_height}, screen};
    return screen;
}

}  // namespace signbus::content
