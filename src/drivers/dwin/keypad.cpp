#include "keypad.hpp"

#include <utility>

namespace signbus::drivers::dwin {

std::vector<KeyEvent> Keypad::update(std::uint16_t keys_down) {
    std::vector<KeyEvent> events;
    const unsigned changed = std::exchange(readings_.keys_down, keys_down) ^ keys_down;
    for (unsigned bit = 0; bit < 16; ++bit) {
        const unsigned code = 1U << bit;
        const bool pressed = (keys_down & code) != 0;
        if ((changed & code) == 0) {
            continue;
        }
        if (pressed) {
            auto& last = readings_.last_keys;
            std::shift_right(last.begin(), last.end(), 1);
            last[0] = low_byte(bit + 1);
            ++readings_.key_presses;
        }
        events.push_back({.key = static_cast<int>(bit) + 1,
                          .pressed = pressed,
                          .row = static_cast<int>(bit % 4) + 1,
                          .column = static_cast<int>(bit / 4) + 1,
                          .code = static_cast<int>(code)});
    }
    return events;
}

}  // namespace signbus::drivers::dwin
