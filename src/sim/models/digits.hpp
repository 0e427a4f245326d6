#pragma once

#include "signbus/content/seven_segment.hpp"
#include "signbus/sim/device.hpp"

namespace signbus::sim {

/// The lit part of a seven-segment display.
struct Digits {
    explicit Digits(int count) : cells(count), segments(count) {}

    /// Aligns the text to the left. What does not fit is lost.
    void show_text(const std::vector<content::Cell>& text);
    /// Aligns the number to the right. A number that does not fit becomes dashes.
    void show_number(bool negative, std::int64_t magnitude, int decimals);

    /// Each write of the mask may start the blink afresh.
    void blink(unsigned mask);

    /// The text has no blanks at either end.
    std::string text() const;
    Object details() const;
    Sketch sketch(TimePoint now) const;

    std::vector<content::Cell> cells;
    Bytes segments;
    unsigned blink_mask = 0;
    int blink_starts = 0;
    Duration blink_period = 1s;
    int brightness = 0;
};

}  // namespace signbus::sim
