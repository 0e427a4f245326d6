#include "registers.hpp"

#include <ctime>

namespace signbus::drivers::guidance {

Sizes Sizes::from(const Words& words) {
    return {.test_modules = high_byte(words[0]) * low_byte(words[0]),
            .text_words = std::min<int>(words[1], max_text_words),
            .modules_across = high_byte(words[2]),
            .modules_down = low_byte(words[2]),
            .band_fault_threshold = low_byte(words[3]),
            .segments = std::min<int>(words[4], content::max_segments),
            .blocks_at_once = std::max<int>(1, low_byte(words[5])),
            .band_modules = high_byte(words[6]),
            .band_module_dots = low_byte(words[6])};
}

Object Sizes::describe() const {
    return {{"text_bytes", text_words * 2},
            {"segments", segments},
            {"modules_across", modules_across},
            {"modules_down", modules_down},
            {"band_modules", band_modules},
            {"band_module_dots", band_module_dots},
            {"band_fault_threshold", band_fault_threshold}};
}

Words clock_words(WallTime time) {
    const auto local = local_time(time);
    const int year = local.tm_year + 1900;
    return {make_word(to_bcd(year / 100), to_bcd(year)),
            make_word(to_bcd(local.tm_mon + 1), to_bcd(local.tm_mday)),
            make_word(to_bcd(local.tm_hour), to_bcd(local.tm_min)),
            make_word(to_bcd(local.tm_sec), 0)};
}

std::string clock_text(std::span<const std::uint16_t> words) {
    return fmt::format("{:04X}-{:02X}-{:02X} {:02X}:{:02X}:{:02X}", words[0], high_byte(words[1]),
                       low_byte(words[1]), high_byte(words[2]), low_byte(words[2]),
                       high_byte(words[3]));
}

}  // namespace signbus::drivers::guidance
