#pragma once

#include "signbus/drivers/modbus_commands.hpp"

namespace signbus::drivers::guidance {

namespace reg {
constexpr modbus::Range general{0x1000, 16};
constexpr int silence_timeout = 0x1000;  // seconds until it blanks itself; 0 for never
constexpr int virtual_connection = 0x1001;
constexpr int brightness_mode = 0x1002;  // 0 automatic, 1 manual
constexpr int brightness = 0x1003;
constexpr int screen = 0x1004;
constexpr int self_test_start = 0x1005;  // BCD hour and minute; second; then unit and period
constexpr int self_test_interval = 0x1007;
constexpr int clock = 0x1009;  // BCD year; month and day; hour and minute; second
constexpr int text_units = 0x100D;
constexpr int band_units = 0x100E;
constexpr int fixed_units = 0x100F;

constexpr modbus::Range sizes{0x1080, 7};
constexpr int text_test = 0x1100;  // start; unit; fault rate; the rate of each module
constexpr int band_test = 0x1200;  // start; unit; fault rate; a bit for each segment
constexpr modbus::Range text_command{0x1500, 76};
constexpr modbus::Range band_command{0x1700, 50};
constexpr int live_text = 0x1900;       // two of status, three of style, the text
constexpr int live_bands = 0x194D;      // two of status, then four segments each
constexpr int text_fault_map = 0x1B00;  // unit; module; four dots each
constexpr int band_fault_map = 0x1C00;
constexpr int text_live_map = 0x2000;
constexpr int band_live_map = 0x2100;

constexpr int temperature = 0x4001;
constexpr int lamp_threshold = 0x4002;
constexpr int currents = 0x4003;  // red and yellow; green
constexpr modbus::Range hourly_brightness{0x4004, 12};
}  // namespace reg

constexpr int top_brightness = 31;
constexpr int max_read = 120;
constexpr int max_text_words = 72;
/// The live area has room for fewer segments than a sign may have.
constexpr int max_live_segments = 168;

/// What a sign says about its build, from 0x1080 on. The defaults are the manual's.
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

/// The four clock registers, in local time.
Words clock_words(WallTime time);
/// "2007-09-24 14:52:00"
std::string clock_text(std::span<const std::uint16_t> words);

}  // namespace signbus::drivers::guidance
