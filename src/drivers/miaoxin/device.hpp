#pragma once

#include "signbus/drivers/digits.hpp"
#include "signbus/drivers/family.hpp"

/// What holds for a Miaoxin display in both of its protocols.
namespace signbus::drivers::miaoxin {

namespace reg {
constexpr int integer = 0x00;
constexpr int address = 0x02;     // flash
constexpr int serial = 0x03;      // flash: parity, baud rate
constexpr int decimals = 0x04;    // of `integer`; lost at power-off
constexpr int brightness = 0x05;  // flash
constexpr int model = 0x06;       // then the hardware and software versions
constexpr int power_on = 0x0C;
constexpr int command = 0x20;
constexpr int real = 0x50;
constexpr int buzzer = 0x60;  // count, time
constexpr int text = 0x70;
constexpr int segments = 0x80;
constexpr int number = 0x90;  // sign, decimals, magnitude
constexpr int blink = 0x94;   // digits, period
}  // namespace reg

constexpr int broadcast_address = 255;
constexpr int max_address = 254;
constexpr int max_decimals = 3;
constexpr int top_brightness = 7;
/// The characters that the display draws by itself.
constexpr std::u32string_view built_in_characters = U" -0123456789ACEFHLNPUYbcdhnot";

/// In the order of their codes, which count from 1.
const std::vector<int>& bauds();
Traits common_traits(int digits);
Family family(std::string_view name, decltype(Family::make) make);

/// The read of its model and versions, which it answers whichever driver it has.
bus::Request model_query(int address);
/// Whether the display acts on a frame that isn't addressed to it.
bool acts_on_broadcast(ByteView broadcast);
bool touches_content(modbus::Range registers);

/// The character in the manual's segment codes.
std::uint8_t segments_of(char32_t character);
/// The cells as characters, each followed by its point.
std::string spell(const std::vector<content::Cell>& cells);

}  // namespace signbus::drivers::miaoxin
