#pragma once

#include "signbus/drivers/driver.hpp"

namespace signbus::drivers::dwin {

/// Converts the states of the 4x4 keypad to presses and releases.
class Keypad {
public:
    /// Takes a bit for each key that is down, and gives an event for each change.
    std::vector<KeyEvent> update(std::uint16_t keys_down);
    void count_from(std::uint16_t presses) { readings_.key_presses = presses; }
    const Readings& readings() const { return readings_; }

private:
    Readings readings_;
};

}  // namespace signbus::drivers::dwin
