#pragma once

#include "signbus/content/bands.hpp"
#include "signbus/drivers/driver.hpp"

/// This file has the protocol of the Kefa lane screens. It leaves out the commands that move a
/// barrier, write text to flash, silence the card or reset the card, so nothing can send them.
namespace signbus::drivers::kefa {

constexpr std::string_view address_space = "Kefa";
/// The version is a frame's second byte, where Modbus has its function. The later version has
/// longer frames.
constexpr std::uint8_t version = 100;
constexpr std::uint8_t later_version = 200;
constexpr std::size_t max_line_size = 236;
constexpr std::size_t max_voice_size = 254;

/// One line of text. The card keeps it in RAM.
struct Line {
    int row = 0;
    std::string text;
    content::Color color = content::Color::red;
    std::uint8_t effect = 0;
    std::uint8_t speed = 1;
    /// The seconds for which the text rests between passes.
    std::uint8_t stay = 5;
    /// The card must not go on to its other screens.
    bool holds = false;
};

bus::Request show_line(int address, const Line& line);
bus::Request connect(int address, std::string_view password);
bus::Request read_inputs(int address);
bus::Request set_brightness(int address, int percent);
bus::Request set_clock(int address, WallTime time);
bus::Request set_address(int address, int to);
/// With `interrupts`, the card drops the speech that is still waiting.
bus::Request speak(int address, std::string_view text, bool interrupts);
bus::Request stop_speaking(int address);
/// 0 seconds ends the green light, and 255 keeps it on for ever.
bus::Request light_green(int address, int seconds);

/// Reads the error code in a reply. Do not use it for the reply to `read_inputs`.
Verdict check_reply(const bus::Result& result);

}  // namespace signbus::drivers::kefa
