#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace signbus::content {

/// A decimal number as a display shows it: -12.5 is {-125, 1}.
struct Number {
    static constexpr int max_decimals = 6;

    std::int64_t scaled = 0;
    int decimals = 0;

    /// Rounds to `decimals`, or keeps as many as the value has. Throws Error if it is beyond any
    /// display.
    static Number from(double value, std::optional<int> decimals = std::nullopt);

    bool negative() const { return scaled < 0; }
    std::int64_t magnitude() const { return negative() ? -scaled : scaled; }
    double value() const;
    std::string text() const;
    /// Returns the number of digits that the number takes. The minus sign counts, and the point
    /// does not.
    int width() const;

    bool operator==(const Number&) const = default;
};

}  // namespace signbus::content
