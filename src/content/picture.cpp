#include "signbus/content/picture.hpp"

#include <array>

#include <fmt/core.h>

#include "signbus/base/text.hpp"
#include "signbus/content/seven_segment.hpp"

namespace signbus::content {
namespace {

std::string colored(const std::string& text, Color color, TerminalStyle style) {
    constexpr std::array codes{"90", "1;31", "1;32", "1;33"};
    return style.colored
               ? fmt::format("\x1b[{}m{}\x1b[0m", codes.at(static_cast<std::size_t>(color)), text)
               : text;
}

char32_t braille(const Bitmap& dots, int x, int y) {
    constexpr std::array<std::array<unsigned, 4>, 2> bits{
        {{0x01, 0x02, 0x04, 0x40}, {0x08, 0x10, 0x20, 0x80}}};
    char32_t pattern = 0x2800;
    for (int across = 0; across < 2; ++across) {
        for (int down = 0; down < 4; ++down) {
            pattern += dots.at(x + across, y + down) * bits.at(across).at(down);
        }
    }
    return pattern;
}

std::vector<std::string> draw_dots(const Bitmap& dots, bool blocks) {
    std::vector<std::string> lines;
    for (int y = 0; y < dots.height(); y += blocks ? 2 : 4) {
        std::u32string line;
        for (int x = 0; x < dots.width(); x += blocks ? 1 : 2) {
            line += blocks ? U" ▀▄█"[dots.at(x, y) + (2 * dots.at(x, y + 1))] : braille(dots, x, y);
        }
        lines.push_back(encode_utf8(line));
    }
    return lines;
}

}  // namespace

Preview Preview::record(Duration length, const std::function<Duration(Duration)>& next_change,
                        const std::function<Picture(Duration)>& picture) {
    Preview preview;
    const auto shortest = length / max_frames;
    for (Duration at{}; at < length;) {
        const auto until = std::min(length, next_change(at + shortest));
        auto still = picture(at);
        if (preview.frames.empty() || preview.frames.back().picture != still) {
            preview.frames.push_back({std::move(still)});
        }
        preview.frames.back().time += until - at;
        at = until;
    }
    return preview;
}

void Preview::add(const Preview& other, Duration length, int most) {
    note = other.note;
    const auto shortest = length / most;
    // `index` is the frame of the loop that shows until `ends`.
    std::size_t index = 0;
    auto ends = other.frames.size() > 1 ? other.frames.front().time : length;
    for (Duration at{}; at < length;) {
        while (ends <= at) {
            index = (index + 1) % other.frames.size();
            ends += other.frames[index].time;
        }
        const auto until = std::min(length, std::max(ends, at + shortest + 1ns));
        frames.push_back({other.frames[index].picture, until - at});
        at = until;
    }
}

int terminal_width(const Picture& picture, TerminalStyle style) {
    return std::max(static_cast<int>(picture.digits.size()) * 4,
                    style.blocks ? picture.dots.width() : (picture.dots.width() + 1) / 2);
}

std::vector<std::string> to_terminal(const Picture& picture, TerminalStyle style) {
    auto lines = picture.digits.empty() ? draw_dots(picture.dots, style.blocks)
                                        : draw_segments(picture.digits);
    for (auto& line : lines) {
        line = colored(line, picture.lcd ? Color::green : picture.color, style);
    }
    if (!picture.bands.empty()) {
        const auto width = static_cast<std::size_t>(terminal_width(picture, style));
        lines.emplace_back();
        for (std::size_t column = 0; column < width; ++column) {
            const auto color = picture.bands[column * picture.bands.size() / width];
            lines.back() +=
                colored(style.colored ? "▄" : std::string(1, ".RGY"[static_cast<int>(color)]),
                        color, style);
        }
    }
    return lines;
}

}  // namespace signbus::content
