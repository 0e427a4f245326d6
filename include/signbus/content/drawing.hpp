#pragma once

#include <functional>

#include "signbus/base/value.hpp"
#include "signbus/content/grid.hpp"

namespace signbus::content {

/// One item of a `draw` list.
struct Shape {
    enum class Kind { point, line, rect, circle, fill, clear, invert, shift, text, picture };

    Kind kind = Kind::point;
    int x = 0;
    int y = 0;
    int x2 = 0;
    int y2 = 0;
    /// A circle's radius, or a picture's number.
    int number = 0;
    bool erase = false;
    bool rightwards = false;
    bool wrap = false;
    /// This is true for a fill, clear, invert or shift that has no corners.
    bool whole_screen = false;
    std::string text;

    /// Tells whether the shape is made of single dots, which `trace` visits.
    bool is_outline() const {
        return kind == Kind::point || kind == Kind::line || kind == Kind::rect ||
               kind == Kind::circle;
    }
    /// Tells whether the shape changes all dots in its `box`.
    bool is_area() const {
        return kind == Kind::fill || kind == Kind::clear || kind == Kind::invert ||
               kind == Kind::shift;
    }
    Box box(Box screen) const { return whole_screen ? screen : Box::between(x, y, x2, y2); }
    bool operator==(const Shape&) const = default;
};

struct Drawing {
    static constexpr std::size_t max_shapes = 256;
    std::vector<Shape> shapes;
    bool operator==(const Drawing&) const = default;
};

/// Throws Error.
Drawing parse_drawing(const Value& list);
Value to_value(const Drawing& drawing);
/// Throws Error if any part of a shape lies off the screen.
void check_on_screen(const Drawing& drawing, int width, int height);

/// Visits the dots of a point, line, rectangle or circle.
void trace(const Shape& shape, const std::function<void(int x, int y)>& visit);
/// Draws the shape. It skips text and pictures, because they depend on the display.
void paint(Bitmap& screen, const Shape& shape);

}  // namespace signbus::content
