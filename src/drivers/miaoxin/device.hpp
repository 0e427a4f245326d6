#pragma once

#include "signbus/drivers/digits.hpp"
#include "signbus/drivers/family.hpp"

/// This file has what the two protocols of a Miaoxin display share.
namespace signbus::drivers::miaoxin {

namespace reg {
constexpr int integer = 0x00;
constexpr int address = 0x02;     // It is kept in flash.
constexpr int serial = 0x03;      // It holds the parity and the baud rate, in flash.
constexpr int decimals = 0x04;    // It applies to `integer`, and is lost at power-off.
constexpr int brightness = 0x05;  // It is kept in flash.
constexpr int model = 0x06;       // The hardware and software versions follow.
constexpr int power_on = 0x0C;
constexpr int command = 0x20;
constexpr int real = 0x50;
constexpr int buzzer = 0x60;  // The registers hold the count and the time.
constexpr int text = 0x70;
constexpr int segments = 0x80;
constexpr int number = 0x90;  // The registers hold the sign, decimals and magnitude.
constexpr int blink = 0x94;   // The registers hold the digits and the period.
}  // namespace reg

constexpr int broadcast_address = 255;
constexpr int max_address = 254;
constexpr int max_decimals = 3;
constexpr int top_brightness = 7;
/// The characters that the display draws by itself.
constexpr std::u32string_view built_in_characters = U" -0123456789ACEFHLNPUYbcdhnot";

/// Gives the baud rates in the order of their codes, which count from 1.
const std::vector<int>& bauds();
Traits common_traits(int digits);
Family family(std::string_view name, decltype(Family::make) make);

/// Gives the read of the model and versions. A display answers this read with either driver.
bus::Request model_query(int address);
/// Whether the display acts on this frame, which does not have the display's own address.
bool acts_on_broadcast(ByteView broadcast);
bool touches_content(modbus::Range registers);

/// Gives the segments of the character, as the manual's table has them.
std::uint8_t segments_of(char32_t character);
/// Gives the cells as characters. A cell's decimal point follows its character.
std::string spell(const std::vector<content::Cell>& cells);

}  // namespace signbus::drivers::miaoxin
