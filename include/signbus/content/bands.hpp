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

// These throw Error.
Color read_color(const Value& value);
Bands parse_bands(const Value& list);

Value to_value(const Bands& bands);
/// The colour of each of `count` segments. Later bands cover earlier ones.
std::vector<Color> segment_colors(const Bands& bands, int count);

}  // namespace signbus::content
