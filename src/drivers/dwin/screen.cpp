#include "screen.hpp"

#include <algorithm>

#include "signbus/content/font.hpp"

namespace signbus::drivers::dwin {
namespace {

using content::Box;
using Kind = content::Shape::Kind;

constexpr Box full_screen{0, 0, screen_width - 1, screen_height - 1};
/// This many erasures take as long on the line as a whole image.
constexpr std::size_t max_erasures = 250;

std::uint32_t mark_of(ByteView bytes) {
    return static_cast<std::uint32_t>(std::hash<std::string_view>{}(text_of(bytes))) | 2U;
}

bool is_exact(const content::Shape& shape) {
    return shape.kind != Kind::circle &&
           (shape.kind != Kind::line || shape.x == shape.x2 || shape.y == shape.y2);
}

/// Gives the box that a shape covers. It is meant for shapes that are not outlines.
Box area_of(const content::Shape& shape) {
    return shape.kind == Kind::picture ? full_screen : shape.box(full_screen);
}

/// Calls `visit(x, y)` at least once for each dot that the instruction may change.
template <class Visit>
void for_each_dot(const content::Shape& shape, const Visit& visit) {
    const auto visit_all = [&](Box box) {
        for (int y = box.top; y <= box.bottom; ++y) {
            for (int x = box.left; x <= box.right; ++x) {
                visit(x, y);
            }
        }
    };
    if (!shape.is_outline()) {
        visit_all(area_of(shape));
        return;
    }
    const int margin = is_exact(shape) ? 0 : 1;
    content::trace(
        shape, [&](int x, int y) { visit_all({x - margin, y - margin, x + margin, y + margin}); });
}

/// Whether following the program dot by dot would take so long that the buses would wait.
bool is_too_complex(const Program& program) {
    int dots = 0;
    for (const auto& [bytes, shape] : program) {
        const auto [left, top, right, bottom] = area_of(shape);
        if (shape.kind == Kind::circle) {
            dots += shape.number * 60;
        } else if (shape.kind == Kind::line || shape.kind == Kind::rect) {
            dots += (right - left + bottom - top) * (is_exact(shape) ? 2 : 9);
        } else if (shape.kind != Kind::point) {
            dots += (right - left + 1) * (bottom - top + 1);
        }
    }
    return dots > 8 * screen_width * screen_height;
}

bool memory_dot(const Instruction& instruction, int x, int y) {
    return ((instruction.bytes.at(3 + x - instruction.shape.x) >> (y - instruction.shape.y)) & 1) !=
           0;
}

Instruction clear_instruction(Box box) {
    return instruction_for({Kind::clear, box.left, box.top, box.right, box.bottom});
}

/// Gives a box for each run of ASCII characters between spaces.
std::vector<Box> words_of(const Program& program) {
    std::vector<Box> words;
    for (const auto& [bytes, shape] : program) {
        if (bytes[0] != ascii_text || shape.text == " ") {
            continue;
        }
        if (words.empty() || words.back().top != shape.y || words.back().right + 1 != shape.x) {
            words.push_back(shape.box(full_screen));
        }
        words.back().right = shape.x2;
    }
    return words;
}

/// Gives a program that clears exactly the dots that `program` leaves dark.
Program erase_around(const Program& program) {
    content::Bitmap drawn(screen_width, screen_height);
    for (const auto& [bytes, shape] : program) {
        if (bytes[0] == write_memory || shape.kind == Kind::text || shape.kind == Kind::picture) {
            drawn.fill(area_of(shape), shape.text == " " ? 0 : 1);
        } else {
            content::paint(drawn, shape);
        }
    }
    const auto is_dark = [&](int left, int right, int y) {
        const auto row = std::span(drawn.dots()).subspan(y * screen_width, screen_width);
        return std::ranges::count(row.subspan(left, right - left + 1), 1) == 0;
    };
    Program erasures;
    auto done = drawn;
    for (int y = 0; y < screen_height && erasures.size() <= max_erasures; ++y) {
        for (int x = 0; x < screen_width; ++x) {
            if (done.at(x, y) != 0) {
                continue;
            }
            Box box{x, y, x, y};
            while (box.right + 1 < screen_width && done.at(box.right + 1, y) == 0) {
                ++box.right;
            }
            while (box.bottom + 1 < screen_height && is_dark(x, box.right, box.bottom + 1)) {
                ++box.bottom;
            }
            done.fill(box, 1);
            erasures.push_back(clear_instruction(box));
        }
    }
    return erasures;
}

std::size_t wire_size(const Program& program) {
    constexpr std::size_t header_and_silence = 10;
    std::size_t size = 0;
    for (const auto& packet : pack(program)) {
        size += packet.bytes.size() + header_and_silence;
    }
    return size;
}

}  // namespace

void Screen::apply(const Instruction& instruction) {
    const auto& shape = instruction.shape;
    if (shape.kind == Kind::shift) {
        dots_.shift(shape.box(full_screen), shape.rightwards, shape.wrap);
        return;
    }
    const auto mark = mark_of(instruction.bytes);
    const auto result = [&](std::uint32_t dot, int x, int y) -> std::uint32_t {
        if (instruction.code() == write_memory) {
            return memory_dot(instruction, x, y) ? 1 : 0;
        }
        if (shape.kind == Kind::invert) {
            return dot ^ 1U;
        }
        if (shape.kind == Kind::picture) {
            return mark;
        }
        if (shape.kind == Kind::text && shape.text == " " && dot == 0) {
            return 0;
        }
        if (shape.kind == Kind::text || !is_exact(shape)) {
            return dot == 0 || dot == mark ? mark : ((dot * 0x9E3779B1U) + mark) | 2U;
        }
        return shape.kind == Kind::clear || shape.erase ? 0 : 1;
    };
    for_each_dot(shape, [&](int x, int y) { dots_.set(x, y, result(dots_.at(x, y), x, y)); });
}

void Screen::apply(const Program& program) {
    if (is_too_complex(program)) {
        Bytes all;
        for (const auto& instruction : program) {
            append(all, instruction.bytes);
        }
        dots_.fill(full_screen, mark_of(all));
        return;
    }
    for (const auto& instruction : program) {
        apply(instruction);
    }
}

std::vector<Box> Screen::differences(const Screen& other) const {
    const auto differs = [&](Box box) {
        for (int y = box.top; y <= box.bottom; ++y) {
            for (int x = box.left; x <= box.right; ++x) {
                if (dots_.at(x, y) != other.dots_.at(x, y)) {
                    return true;
                }
            }
        }
        return false;
    };
    // The boxes are bands of rows that differ. A band is split where its columns are equal for the
    // width of a character.
    std::vector<Box> boxes;
    for (int top = 0; top < screen_height; ++top) {
        int bottom = top - 1;
        while (differs({0, bottom + 1, screen_width - 1, bottom + 1})) {
            ++bottom;
        }
        for (int x = 0; x < screen_width && bottom >= top; ++x) {
            if (!differs({x, top, x, bottom})) {
                continue;
            }
            if (boxes.empty() || boxes.back().top != top || x - boxes.back().right > 8) {
                boxes.push_back({x, top, x, bottom});
            }
            boxes.back().right = x;
        }
        top = std::max(top, bottom);
    }
    return boxes;
}

Program Screen::redraw_differences(const Screen& goal, const Program& target) const {
    Program program;
    content::Bitmap dirty(screen_width, screen_height);
    const auto words = words_of(target);
    for (auto box : differences(goal)) {
        // Whole words are drawn again. After an undetected power cycle, a single digit of a number
        // would show as a wrong number.
        for (const auto& word : words) {
            if (word.left <= box.right + 1 && word.right + 1 >= box.left &&
                word.top <= box.bottom && word.bottom >= box.top) {
                box = {std::min(box.left, word.left), std::min(box.top, word.top),
                       std::max(box.right, word.right), std::max(box.bottom, word.bottom)};
            }
        }
        bool lit = false;
        for_each_dot(clear_instruction(box).shape,
                     [&](int x, int y) { lit |= dots_.at(x, y) != 0; });
        if (lit) {
            program.push_back(clear_instruction(box));
        }
        dirty.fill(box, 1);
    }
    for (const auto& instruction : target) {
        bool touched = false;
        for_each_dot(instruction.shape, [&](int x, int y) { touched |= dirty.at(x, y) != 0; });
        if (touched) {
            program.push_back(instruction);
            for_each_dot(instruction.shape, [&](int x, int y) { dirty.set(x, y, 1); });
        }
    }
    return program;
}

std::optional<Program> Screen::write_differences(const Screen& goal) const {
    if (std::ranges::any_of(goal.dots_.dots(), [](auto dot) { return dot > 1; })) {
        return std::nullopt;
    }
    const auto differs = [&](int x, int page) {
        bool any = false;
        for (int y = page * page_height; y < (page + 1) * page_height; ++y) {
            any |= dots_.at(x, y) != goal.dots_.at(x, y);
        }
        return any;
    };
    return memory_program(differs, [&](int x, int y) { return goal.dots_.at(x, y) == 1; });
}

Program Screen::changes_for(const Program& target) const {
    Screen goal;
    goal.apply(target);
    if (goal == *this) {
        return {};
    }
    // A clear flashes the whole screen, so it must save more than a few bytes.
    Program best = clear_and_draw(target);
    if (is_too_complex(target)) {
        return best;
    }
    std::size_t best_size = wire_size(best) + 8;
    for (const auto& candidate :
         {std::optional(redraw_differences(goal, target)), write_differences(goal)}) {
        Screen result = *this;
        result.apply(candidate.value_or(Program{}));
        if (result == goal && wire_size(*candidate) < best_size) {
            best = *candidate;
            best_size = wire_size(best);
        }
    }
    return best;
}

Program clear_and_draw(const Program& target) {
    Program program = target;
    if (program.empty() ||
        (program[0].code() != clear_screen && program[0].code() != rom_picture)) {
        program.insert(program.begin(),
                       instruction_for({.kind = Kind::clear, .whole_screen = true}));
    }
    return program;
}

Program redraw_in_place(const Program& target) {
    if (is_too_complex(target)) {
        return clear_and_draw(target);
    }
    auto program = erase_around(target);
    if (program.size() > max_erasures || target.empty()) {
        return clear_and_draw(target);
    }
    // To invert or shift twice gives another result, so the areas of these instructions are cleared
    // first.
    for (const auto& instruction : target) {
        const auto& shape = instruction.shape;
        if (shape.kind == Kind::invert || shape.kind == Kind::shift) {
            program.push_back(clear_instruction(shape.box(full_screen)));
        }
    }
    std::copy(target.begin() + (target[0].code() == clear_screen ? 1 : 0), target.end(),
              std::back_inserter(program));
    return program;
}

content::Bitmap render(const Program& program) {
    content::Bitmap screen(screen_width, screen_height);
    for (const auto& instruction : program) {
        const auto& shape = instruction.shape;
        if (instruction.code() == write_memory) {
            for_each_dot(shape, [&](int x, int y) {
                screen.set(x, y, memory_dot(instruction, x, y) ? 1 : 0);
            });
        } else if (shape.kind == Kind::text) {
            const int size = shape.x2 - shape.x + 1;
            screen.fill(shape.box(full_screen), 0);
            screen.overlay(content::lookalike_glyph(decode_utf8(shape.text).front(), size, size),
                           shape.x, shape.y);
        } else if (shape.kind == Kind::picture) {
            // A stored picture is unknown, so it is drawn as a crossed box.
            screen.fill(full_screen, 0);
            for (const auto kind : {Kind::rect, Kind::line}) {
                content::paint(screen, {kind, 0, 0, full_screen.right, full_screen.bottom});
            }
            content::paint(screen, {Kind::line, 0, full_screen.bottom, full_screen.right, 0});
        } else {
            content::paint(screen, shape);
        }
    }
    return screen;
}

}  // namespace signbus::drivers::dwin
