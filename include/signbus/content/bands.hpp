#pragma once

#include "signbus/base/bytes.hpp"
#include "signbus/base/value.hpp"

namespace signbus::content {

enum class Color : std::uint8_t { off, red, green, yellow };

/// A run of segments in a sign's light bands.
struct Band {
    int from = 0;
    int count = 0;
    Color color = Color::off;
    bool operator==(const Band&) const = default;
};
using Bands = std::vector<Band>;

constexpr int max_segments = 1024;

// The two readers throw Error if the value is wrong.
Color read_color(const Value& value);
Bands parse_bands(const Value& list);

Value to_value(const Bands& bands);
/// Returns the colour of each of `count` segments. A later band covers an earlier band.
std::vector<Color> segment_colors(const Bands& bands, int count);

}  // namespace signbus::content
