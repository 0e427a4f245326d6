#pragma once

#include "signbus/drivers/driver.hpp"

/// This file has the DMB19264C's instruction set, and converts content to its instructions.
namespace signbus::drivers::dwin {

constexpr int screen_width = 192;
constexpr int screen_height = 64;
/// Display memory has pages of 8 rows. Each byte is a column, with the lowest bit on top.
constexpr int page_height = 8;
/// The most bytes that can follow the command byte of a frame.
constexpr std::size_t max_data = 250;

enum Code : std::uint8_t {
    version = 0x00,
    erase_point = 0x50,
    set_point = 0x51,
    clear_screen = 0x52,
    ascii_text = 0x53,
    chinese_16 = 0x54,
    draw_line = 0x55,
    draw_circle = 0x56,
    write_memory = 0x57,
    buzzer_off = 0x58,
    buzzer_on = 0x59,
    clear_area = 0x5A,
    fill_area = 0x5B,
    invert_area = 0x5C,
    draw_rect = 0x5D,
    shift_right = 0x5E,
    shift_left = 0x5F,
    rom_picture = 0x60,
    rotate_right = 0x61,
    rotate_left = 0x62,
    erase_line = 0x63,
    erase_circle = 0x64,
    erase_rect = 0x65,
    chinese_12 = 0x70,
    keypad = 0x71,
    set_id = 0x72,
    compound = 0x80,
};

/// One instruction that changes the screen. Until it is packed, text has an instruction for each
/// character, so that single characters can be replaced.
struct Instruction {
    /// The command byte and its data.
    Bytes bytes;
    /// The shape that the instruction draws. For text, `x2` and `y2` are the far corner of the
    /// character's cell.
    content::Shape shape;

    Code code() const { return static_cast<Code>(bytes[0]); }
};
using Program = std::vector<Instruction>;

/// Gives the instructions that draw the content on a clear screen. Throws Error if the terminal
/// cannot show the content.
Program compile(const Content& content, int font);
/// Gives the instruction that draws the shape. The shape must not be text.
Instruction instruction_for(content::Shape shape);
/// Gives the instruction that writes these columns of a page. `dot(x, y)` says if a dot is on.
Instruction memory_instruction(int page, int first, int last,
                               const std::function<bool(int, int)>& dot);
/// Gives the memory writes for the columns for which `needed(x, page)` is true. Columns with a
/// short gap between them share one write.
Program memory_program(const std::function<bool(int, int)>& needed,
                       const std::function<bool(int, int)>& dot);

/// A frame's command and data, and the instructions that it holds.
struct Packet {
    Bytes bytes;
    Program instructions;
};
/// Joins characters into runs, and instructions into compound commands.
std::vector<Packet> pack(const Program& program);

}  // namespace signbus::drivers::dwin
