#pragma once

#include "signbus/drivers/modbus_commands.hpp"

namespace signbus::drivers::guidance {

namespace reg {
constexpr modbus::Range general{0x1000, 16};
constexpr int silence_timeout = 0x1000;  // Seconds until the sign blanks itself. 0 means never.
constexpr int virtual_connection = 0x1001;
constexpr int brightness_mode = 0x1002;  // 0 is automatic, and 1 is manual.
constexpr int brightness = 0x1003;
constexpr int screen = 0x1004;
// Three registers hold the hour and minute in BCD, the second in BCD, and the unit and period.
constexpr int self_test_start = 0x1005;
constexpr int self_test_interval = 0x1007;
// Four registers hold the year, the month and day, the hour and minute, and the second, in BCD.
constexpr int clock = 0x1009;
constexpr int text_units = 0x100D;
constexpr int band_units = 0x100E;
constexpr int fixed_units = 0x100F;

constexpr modbus::Range sizes{0x1080, 7};
// The registers are the start flag, the unit, the fault rate, and the rate of each module.
constexpr int text_test = 0x1100;
// The registers are the start flag, the unit, the fault rate, and a bit for each segment.
constexpr int band_test = 0x1200;
constexpr modbus::Range text_command{0x1500, 76};
constexpr modbus::Range band_command{0x1700, 50};
// Two status registers and three style registers come before the text.
constexpr int live_text = 0x1900;
// Two status registers come first. Each further register holds four segments.
constexpr int live_bands = 0x194D;
// The unit and the module come first. Each further register holds four dots.
constexpr int text_fault_map = 0x1B00;
constexpr int band_fault_map = 0x1C00;
constexpr int text_live_map = 0x2000;
constexpr int band_live_map = 0x2100;

constexpr int temperature = 0x4001;
constexpr int lamp_threshold = 0x4002;
// The high byte is for red and yellow, and the low byte is for green.
constexpr int currents = 0x4003;
constexpr modbus::Range hourly_brightness{0x4004, 12};
}  // namespace reg

constexpr int top_brightness = 31;
constexpr int max_read = 120;
constexpr int max_text_words = 72;
/// The live area has room for fewer segments than a sign may have.
constexpr int max_live_segments = 168;

/// The sizes that a sign reports from 0x1080 on. The defaults come from the manual.
struct Sizes {
    int test_modules = 14;
    int text_words = max_text_words;
    int modules_across = 7;
    int modules_down = 2;
    int band_fault_threshold = 0;
    int segments = 176;
    int blocks_at_once = 16;
    int band_modules = 31;
    int band_module_dots = 64;

    static Sizes from(const Words& words);
    Object describe() const;
    bool operator==(const Sizes&) const = default;
};

/// Gives the four clock registers, in local time.
Words clock_words(WallTime time);
/// Formats the clock registers like "2007-09-24 14:52:00".
std::string clock_text(std::span<const std::uint16_t> words);

}  // namespace signbus::drivers::guidance
