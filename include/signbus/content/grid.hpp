#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

namespace signbus::content {

/// A rectangle of dots, which includes all four edges.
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

/// A grid of dots, with the origin at the top left. Any access outside the grid is ignored.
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

    // The functions below work on whole rows, because one drawing may cover a large screen hundreds
    // of times.
    void fill(Box box, Dot dot) {
        for (int y = box.top; y <= box.bottom; ++y) {
            const auto dots = row(y, box.left, box.right);
            std::fill(dots.data(), dots.data() + dots.size(), dot);
        }
    }

    void invert(Box box) {
        const std::vector<Dot> ones(width_, 1);
        for (int y = box.top; y <= box.bottom; ++y) {
            combine<Operation::flip>(row(y, box.left, box.right), ones.data());
        }
    }

    /// Moves the dots in the box by one column. If `wrap` is true, the dots that leave the box come
    /// back at its other side.
    void shift(Box box, bool rightwards, bool wrap) {
        for (int y = box.top; y <= box.bottom; ++y) {
            if (const auto dots = row(y, box.left, box.right); !dots.empty()) {
                const Dot leaving = rightwards ? dots.back() : dots.front();
                std::memmove(dots.data() + (rightwards ? 1 : 0), dots.data() + (rightwards ? 0 : 1),
                             dots.size_bytes() - sizeof(Dot));
                (rightwards ? dots.front() : dots.back()) = wrap ? leaving : Dot{};
            }
        }
    }

    /// Sets the dots that are set in `other`, which is placed with its top left corner at x, y.
    void overlay(const Grid& other, int x, int y) {
        for (int line = 0; line < other.height_; ++line) {
            if (const auto dots = row(y + line, x, x + other.width_ - 1); !dots.empty()) {
                combine<Operation::add>(dots,
                                        &other.dots_[(line * other.width_) + std::max(0, -x)]);
            }
        }
    }

    bool operator==(const Grid&) const = default;

private:
    /// Returns the part of the row that lies inside the grid.
    std::span<Dot> row(int y, int left, int right) {
        left = std::max(left, 0);
        right = std::min(right, width_ - 1);
        return y < 0 || y >= height_ || left > right
                   ? std::span<Dot>{}
                   : std::span(dots_).subspan((y * width_) + left, right - left + 1);
    }

    enum class Operation { add, flip };
    using Block [[gnu::vector_size(64)]] = std::uint64_t;

    /// Combines the dots in the largest units that fit: first blocks, then words, and then single
    /// dots.
    template <Operation How>
    static void combine(std::span<Dot> dots, const Dot* with) {
        static_assert(sizeof(Dot) == 1);
        const auto blocks = combine_by<How, Block>(dots, with, 0);
        const auto words = combine_by<How, std::uint64_t>(dots, with, blocks);
        combine_by<How, Dot>(dots, with, words);
    }

    /// Combines whole `Word`s from offset `at`, and returns the offset of the first dot that is
    /// left.
    template <Operation How, class Word>
    static std::size_t combine_by(std::span<Dot> dots, const Dot* with, std::size_t at) {
        for (Word left, right; at + sizeof left <= dots.size(); at += sizeof left) {
            std::memcpy(&left, dots.data() + at, sizeof left);
            std::memcpy(&right, with + at, sizeof right);
            left = How == Operation::add ? left | right : left ^ right;
            std::memcpy(dots.data() + at, &left, sizeof left);
        }
        return at;
    }

    int width_ = 0;
    int height_ = 0;
    std::vector<Dot> dots_;
};

/// A dot is 1 if it is on, and else 0.
using Bitmap = Grid<std::uint8_t>;

}  // namespace signbus::content
