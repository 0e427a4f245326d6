#include "keypad.hpp"

#include <utility>

namespace signbus::drivers::dwin {

std::vector<Object> Keypad::update(std::uint16_t keys_down) {
    std::vector<Object> events;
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
        events.push_back({{"key", bit + 1},
                          {"pressed", pressed},
                          {"row", (bit % 4) + 1},
                          {"column", (bit / 4) + 1},
                          {"code", code}});
    }
    return events;
}

}  // namespace signbus::drivers::dwin
