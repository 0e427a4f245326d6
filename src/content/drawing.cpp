#include "signbus/content/drawing.hpp"

#include "signbus/base/fields.hpp"

namespace signbus::content {
namespace {
using Kind = Shape::Kind;

const Names shape_names{"point", "line",   "rect",  "circle", "fill",
                        "clear", "invert", "shift", "text",   "picture"};

/// Returns the shape's whole-number keys, each with the member that holds its value.
std::vector<std::pair<const char*, int Shape::*>> numbers_of(const Shape& shape) {
    if (shape.whole_screen) {
        return {};
    }
    switch (shape.kind) {
        case Kind::point:
        case Kind::text: return {{"x", &Shape::x}, {"y", &Shape::y}};
        case Kind::circle: return {{"x", &Shape::x}, {"y", &Shape::y}, {"r", &Shape::number}};
        case Kind::picture: return {{"number", &Shape::number}};
        default:
            return {{"x", &Shape::x}, {"y", &Shape::y}, {"x2", &Shape::x2}, {"y2", &Shape::y2}};
    }
}

Shape parse_shape(Fields& fields) {
    fields.require({"op"});
    Shape shape{*fields.choice<Kind>("op", shape_names)};
    shape.whole_screen = shape.is_area() && !fields.has("x") && !fields.has("y") &&
                         !fields.has("x2") && !fields.has("y2");
    for (const auto& [key, member] : numbers_of(shape)) {
        fields.require({key});
        shape.*member = *fields.integer(key, member == &Shape::number ? 0 : -9999, 9999);
    }
    if (shape.is_outline()) {
        shape.erase = fields.flag("erase").value_or(false);
    } else if (shape.kind == Kind::shift) {
        fields.require({"direction"});
        shape.rightwards = fields.choice("direction", {"left", "right"}) == 1;
        shape.wrap = fields.flag("wrap").value_or(false);
    } else if (shape.kind == Kind::text) {
        fields.require({"text"});
        shape.text = *fields.text("text");
        if (shape.text.size() > 1024) {
            fields.reject("text", "the text is longer than 1024 bytes", Reason::does_not_fit);
        }
    }
    fields.finish();
    return shape;
}

/// Bresenham's line.
void trace_line(int x, int y, int x2, int y2, const std::function<void(int, int)>& visit) {
    const int across = std::abs(x2 - x);
    const int down = -std::abs(y2 - y);
    for (int error = across + down; visit(x, y), x != x2 || y != y2;) {
        const int twice = 2 * error;
        if (twice >= down) {
            error += down;
            x += x < x2 ? 1 : -1;
        }
        if (twice <= across) {
            error += across;
            y += y < y2 ? 1 : -1;
        }
    }
}

/// The midpoint circle.
void trace_circle(int x, int y, int radius, const std::function<void(int, int)>& visit) {
    for (int far = radius, near = 0, error = 1 - radius; near <= far; ++near) {
        for (const int across : {-1, 1}) {
            for (const int down : {-1, 1}) {
                visit(x + (across * far), y + (down * near));
                visit(x + (across * near), y + (down * far));
            }
        }
        error += error < 0 ? (2 * near) + 3 : (2 * (near - far--)) + 5;
    }
}

}  // namespace

Drawing parse_drawing(const Value& list) {
    Drawing drawing;
    for (const auto& item : read_list(list, Drawing::max_shapes)) {
        Fields fields(item, fmt::format("item {}", drawing.shapes.size() + 1));
        drawing.shapes.push_back(parse_shape(fields));
    }
    return drawing;
}

Value to_value(const Drawing& drawing) {
    List list;
    for (const auto& shape : drawing.shapes) {
        Value item = Object{{"op", shape_names.at(static_cast<std::size_t>(shape.kind))}};
        for (const auto& [key, member] : numbers_of(shape)) {
            item.set(key, shape.*member);
        }
        if (shape.kind == Kind::shift) {
            item.set("direction", shape.rightwards ? "right" : "left");
        }
        if (shape.kind == Kind::text) {
            item.set("text", shape.text);
        }
        if (shape.erase || shape.wrap) {
            item.set(shape.erase ? "erase" : "wrap", true);
        }
        list.push_back(std::move(item));
    }
    return list;
}

void check_on_screen(const Drawing& drawing, int width, int height) {
    for (const auto& shape : drawing.shapes) {
        const int reach = shape.kind == Kind::circle ? shape.number : 0;
        for (const auto& [x, y] : {std::pair{shape.x - reach, shape.y - reach},
                                   {shape.x + reach, shape.y + reach},
                                   {shape.x2, shape.y2}}) {
            if (x < 0 || x >= width || y < 0 || y >= height) {
                throw Error(Reason::does_not_fit,
                            "draw item {} ({}) reaches {},{}, off the screen: x runs from 0 to {} "
                            "and y from 0 to {}",
                            &shape - drawing.shapes.data() + 1,
                            shape_names.at(static_cast<std::size_t>(shape.kind)), x, y, width - 1,
                            height - 1);
            }
        }
    }
}

void trace(const Shape& shape, const std::function<void(int, int)>& visit) {
    if (shape.kind == Kind::point) {
        visit(shape.x, shape.y);
    } else if (shape.kind == Kind::line) {
        trace_line(shape.x, shape.y, shape.x2, shape.y2, visit);
    } else if (shape.kind == Kind::circle) {
        trace_circle(shape.x, shape.y, shape.number, visit);
    } else if (shape.kind == Kind::rect) {
        for (const int y : {shape.y, shape.y2}) {
            trace_line(shape.x, y, shape.x2, y, visit);
        }
        for (const int x : {shape.x, shape.x2}) {
            trace_line(x, shape.y, x, shape.y2, visit);
        }
    }
}

void paint(Bitmap& screen, const Shape& shape) {
    const auto box = shape.box(screen.all());
    switch (shape.kind) {
        case Kind::fill: screen.fill(box, 1); break;
        case Kind::clear: screen.fill(box, 0); break;
        case Kind::invert: screen.invert(box); break;
        case Kind::shift: screen.shift(box, shape.rightwards, shape.wrap); break;
        default: trace(shape, [&](int x, int y) { screen.set(x, y, shape.erase ? 0 : 1); });
    }
}

}  // namespace signbus::content
