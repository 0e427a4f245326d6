#pragma once

#include "signbus/drivers/driver.hpp"

/// The DMB19264C's instruction set, and content as a list of its instructions.
namespace signbus::drivers::dwin {

constexpr int screen_width = 192;
constexpr int screen_height = 64;
/// Display memory is in pages of 8 rows: a byte is a column, with the lowest bit on top.
constexpr int page_height = 8;
/// After the command byte of a frame.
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

/// One instruction that changes the screen. Text is an instruction for each character until it is
/// packed, so that single characters can be replaced.
struct Instruction {
    /// The command byte and its data.
    Bytes bytes;
    /// What it does; for text, `x2` and `y2` are the far corner of the character's cell.
    content::Shape shape;

    Code code() const { return static_cast<Code>(bytes[0]); }
};
using Program = std::vector<Instruction>;

/// What draws the content on a clear screen. Throws Error if it can't be shown.
Program compile(const Content& content, int font);
/// For any shape but text.
Instruction instruction_for(content::Shape shape);
/// Writes these columns of a page, whose dots are given by `dot(x, y)`.
Instruction memory_instruction(int page, int first, int last,
                               const std::function<bool(int, int)>& dot);
/// The memory writes for the columns of each page where `needed(x, page)`, bridging short gaps.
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
