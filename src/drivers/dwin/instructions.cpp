#include "instructions.hpp"

#include <algorithm>
#include <utility>

#include "signbus/content/gb2312.hpp"

namespace signbus::drivers::dwin {
namespace {

using content::Shape;
using Kind = Shape::Kind;

constexpr int ascii_size = 8;
constexpr int last_picture = 0xAA;
constexpr std::size_t max_parts = 16;

bool is_text(Code code) { return code == ascii_text || code == chinese_16 || code == chinese_12; }

/// Lays out text from `left` and `top`. At the right edge, the text wraps back to `left`. A line is
/// as high as its tallest character.
void compile_text(const std::string& text, int left, int top, int font, Program& program) {
    const auto encoded = content::to_gb2312(text);
    const auto characters = decode_utf8(text);
    Program line;
    int x = left;
    const auto end_line = [&] {
        const int height =
            std::ranges::any_of(line, [](const auto& one) { return one.code() != ascii_text; })
                ? font
                : ascii_size;
        if (!line.empty() && (top + height > screen_height || x > screen_width)) {
            throw Error(Reason::does_not_fit, "the text {} runs off the screen", quote(text));
        }
        for (auto& one : std::exchange(line, {})) {
            const int size = one.code() == ascii_text ? ascii_size : font;
            one.shape.y = top + ((height - size) / 2);
            one.shape.y2 = one.shape.y + size - 1;
            one.bytes[2] = low_byte(one.shape.y);
            program.push_back(std::move(one));
        }
        top += height;
        x = left;
    };
    std::size_t at = 0;
    for (const char32_t character : characters) {
        const auto code = bytes_of(encoded).subspan(at, character < 0x80 ? 1 : 2);
        at += code.size();
        const int size = code.size() == 1 ? ascii_size : font;
        if (character == U'\n' || (x + size > screen_width && !line.empty())) {
            end_line();
        }
        if (character == U'\n') {
            continue;
        }
        // A Chinese character is sent as its zone and position in GB2312.
        Bytes bytes = code.size() == 1 ? Bytes{ascii_text, low_byte(x), 0, code[0]}
                                       : Bytes{font == 16 ? chinese_16 : chinese_12, low_byte(x), 0,
                                               low_byte(code[0] - 0xA0), low_byte(code[1] - 0xA0)};
        line.push_back({std::move(bytes),
                        {.kind = Kind::text,
                         .x = x,
                         .x2 = x + size - 1,
                         .text = encode_utf8({&character, 1})}});
        x += size;
    }
    end_line();
}

Code area_code(const Shape& shape) {
    switch (shape.kind) {
        case Kind::rect: return shape.erase ? erase_rect : draw_rect;
        case Kind::fill: return fill_area;
        case Kind::clear: return clear_area;
        case Kind::invert: return invert_area;
        default: break;
    }
    if (shape.wrap) {
        return shape.rightwards ? rotate_right : rotate_left;
    }
    return shape.rightwards ? shift_right : shift_left;
}

/// Adds a character to a run of text if the character comes next on the same line. Gives false
/// otherwise.
bool extend(Packet& run, const Instruction& next) {
    const auto& last = run.instructions.back();
    if (!is_text(next.code()) || next.code() != last.code() || next.shape.y != last.shape.y ||
        next.shape.x != last.shape.x2 + 1) {
        return false;
    }
    append(run.bytes, ByteView(next.bytes).subspan(3));
    run.instructions.push_back(next);
    return true;
}

}  // namespace

Instruction instruction_for(Shape shape) {
    const auto bytes = [](std::initializer_list<int> values) {
        return Bytes(values.begin(), values.end());
    };
    switch (shape.kind) {
        case Kind::point:
            return {bytes({shape.erase ? erase_point : set_point, shape.x, shape.y}), shape};
        case Kind::line:
            return {
                bytes({shape.erase ? erase_line : draw_line, shape.x, shape.y, shape.x2, shape.y2}),
                shape};
        case Kind::circle:
            return {
                bytes({shape.erase ? erase_circle : draw_circle, shape.x, shape.y, shape.number}),
                shape};
        case Kind::picture:
            if (shape.number > last_picture) {
                throw Error(Reason::bad_value, "its stored pictures are 0 to {}, not {}",
                            last_picture, shape.number);
            }
            return {bytes({rom_picture, shape.number}), shape};
        default: break;
    }
    if (shape.kind == Kind::clear && shape.whole_screen) {
        return {{clear_screen}, shape};
    }
    const auto [left, top, right, bottom] = shape.box({0, 0, screen_width - 1, screen_height - 1});
    if (shape.kind == Kind::shift && !shape.whole_screen) {
        // The terminal shifts whole pages.
        shape.y = top / page_height * page_height;
        shape.y2 = (bottom / page_height * page_height) + page_height - 1;
    }
    return {bytes({area_code(shape), left, top, right, bottom}), shape};
}

Instruction memory_instruction(int page, int first, int last,
                               const std::function<bool(int, int)>& dot) {
    const int top = page * page_height;
    Instruction instruction{{write_memory}, {Kind::fill, first, top, last, top + page_height - 1}};
    append_word(instruction.bytes, (page * screen_width) + first);
    for (int x = first; x <= last; ++x) {
        unsigned column = 0;
        for (int row = 0; row < page_height; ++row) {
            column |= dot(x, top + row) ? 1U << row : 0;
        }
        instruction.bytes.push_back(low_byte(column));
    }
    return instruction;
}

Program memory_program(const std::function<bool(int, int)>& needed,
                       const std::function<bool(int, int)>& dot) {
    constexpr int overhead = 4;  // Each further write in a compound command costs this many bytes.
    Program program;
    for (int page = 0; page < screen_height / page_height; ++page) {
        for (int first = 0; first < screen_width; ++first) {
            if (!needed(first, page)) {
                continue;
            }
            int last = first;
            for (int x = first; x < screen_width && x <= last + overhead + 1; ++x) {
                last = needed(x, page) ? x : last;
            }
            program.push_back(memory_instruction(page, first, last, dot));
            first = last;
        }
    }
    return program;
}

Program compile(const Content& content, int font) {
    Program program;
    if (content.picture) {
        program.push_back(instruction_for({.kind = Kind::picture, .number = *content.picture}));
    }
    if (const auto* image = content.get<content::Image>()) {
        if (content.picture) {
            throw Error(Reason::bad_value, "give either an image or a picture");
        }
        if (image->width() > screen_width || image->height() > screen_height) {
            throw Error(Reason::does_not_fit, "the image is {}x{}, and the screen is {}x{}",
                        image->width(), image->height(), screen_width, screen_height);
        }
        const auto dots = image->dots(content::Image::dark);
        const auto dot = [&](int x, int y) { return dots.at(x, y) != 0; };
        return memory_program(
            [&](int x, int page) { return memory_instruction(page, x, x, dot).bytes.back() != 0; },
            dot);
    }
    if (const auto* drawing = content.get<content::Drawing>()) {
        content::check_on_screen(*drawing, screen_width, screen_height);
        for (const auto& shape : drawing->shapes) {
            if (shape.kind == Kind::text) {
                compile_text(shape.text, shape.x, shape.y, font, program);
            } else {
                program.push_back(instruction_for(shape));
            }
            if (program.size() > 1024) {
                throw Error(Reason::does_not_fit,
                            "the drawing has more than 1024 shapes and characters");
            }
        }
    }
    compile_text(content.text(), 0, 0, font, program);
    return program;
}

std::vector<Packet> pack(const Program& program) {
    std::vector<Packet> parts;
    for (const auto& instruction : program) {
        if (parts.empty() || !extend(parts.back(), instruction)) {
            parts.push_back({instruction.bytes, {instruction}});
        }
    }
    std::vector<Packet> packets;
    for (std::size_t first = 0, end = 0; first < parts.size(); first = end) {
        Packet packet{{compound}};
        for (; end < parts.size() && end - first < max_parts &&
               packet.bytes.size() + parts[end].bytes.size() <= max_data;
             ++end) {
            packet.bytes.push_back(low_byte(parts[end].bytes.size()));
            append(packet.bytes, parts[end].bytes);
            std::ranges::copy(parts[end].instructions, std::back_inserter(packet.instructions));
        }
        packets.push_back(end - first == 1 ? parts[first] : packet);
    }
    return packets;
}

}  // namespace signbus::drivers::dwin
