#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace signbus::content {

/// Corners included.
struct Box {
    int left = 0;
    int top = 0;
    int right = -1;
    int bottom = -1;

    static Box between(int x, int y, int x2, int y2) {
        return {std::min(x, x2), std::min(y, y2), std::max(x, x2), std::max(y, y2)};
    }
    bool operator==(const Box&) const = default;
};

/// A screenful of dots, from the top left. Whatever falls outside is ignored.
template <class Dot>
class Grid {
public:
    Grid() = default;
    Grid(int width, int height)
        : width_(width), height_(height), dots_(static_cast<std::size_t>(width) * height) {}

    int width() const { return width_; }
    int height() const { return height_; }
    Box all() const { return {0, 0, width_ - 1, height_ - 1}; }
    bool holds(int x, int y) const { return x >= 0 && x < width_ && y >= 0 && y < height_; }
    Dot at(int x, int y) const { return holds(x, y) ? dots_[(y * width_) + x] : Dot{}; }
    void set(int x, int y, Dot dot) {
        if (holds(x, y)) {
            dots_[(y * width_) + x] = dot;
        }
    }
    const std::vector<Dot>& dots() const { return dots_; }

    /// Replaces each dot in the box with `change(dot)`.
    template <class Change>
    void transform(Box box, const Change& change) {
        for (int y = box.top; y <= box.bottom; ++y) {
            for (int x = box.left; x <= box.right; ++x) {
                set(x, y, change(at(x, y)));
            }
        }
    }
    void fill(Box box, Dot dot) {
        transform(box, [dot](Dot) { return dot; });
    }

    /// Moves the box's dots by one; those pushed out come back at the other side if `wrap`.
    void shift(Box box, bool rightwards, bool wrap) {
        const int step = rightwards ? 1 : -1;
        const int first = rightwards ? box.left : box.right;
        const int last = rightwards ? box.right : box.left;
        for (int y = box.top; y <= box.bottom && box.left <= box.right; ++y) {
            const Dot leaving = at(last, y);
            for (int x = last; x != first; x -= step) {
                set(x, y, at(x - step, y));
            }
            set(first, y, wrap ? leaving : Dot{});
        }
    }

    /// Sets the dots that are set in `other`, with its corner at x, y.
    void overlay(const Grid& other, int x, int y) {
        for (int row = std::max(0, -y); row < std::min(other.height_, height_ - y); ++row) {
            for (int column = std::max(0, -x); column < std::min(other.width_, width_ - x);
                 ++column) {
                if (const Dot dot = other.at(column, row)) {
                    set(x + column, y + row, dot);
                }
            }
        }
    }

    bool operator==(const Grid&) const = default;

private:
    int width_ = 0;
    int height_ = 0;
    std::vector<Dot> dots_;
};

/// 1 where a dot is on.
using Bitmap = Grid<std::uint8_t>;

}  // namespace signbus::content
