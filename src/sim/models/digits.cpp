#include "digits.hpp"

namespace signbus::sim {

void Digits::show_text(const std::vector<content::Cell>& text) {
    for (std::size_t at = 0; at < cells.size(); ++at) {
        cells[at] = at < text.size() ? text[at] : content::Cell{};
        segments[at] = content::usual_segments(cells[at].character) |
                       (cells[at].point ? content::point_segment : 0);
    }
}

void Digits::show_number(bool negative, std::int64_t magnitude, int decimals) {
    auto number = content::to_cells(
        fmt::format("{}{:0{}}", negative ? "-" : "", magnitude, decimals + 1), true);
    number[number.size() - 1 - decimals].point = decimals > 0;
    if (number.size() > cells.size()) {
        number.assign(cells.size(), {U'-'});
    }
    number.insert(number.begin(), cells.size() - number.size(), {});
    show_text(number);
}

void Digits::blink(unsigned mask) {
    blink_mask = mask;
    blink_starts += mask != 0 ? 1 : 0;
}

std::string Digits::text() const {
    std::u32string text;
    for (const auto& cell : cells) {
        text += cell.character;
        text += cell.point ? U"." : U"";
    }
    return std::string(trim(encode_utf8(text)));
}

Object Digits::details() const {
    return {{"segments", list_of(segments)},
            {"blink", blink_mask},
            {"blink_starts", blink_starts},
            {"brightness", brightness}};
}

Sketch Digits::sketch(TimePoint now) const {
    Bytes lit = segments;
    const bool dark = now.time_since_epoch() % blink_period > blink_period / 2;
    for (std::size_t at = 0; at < lit.size(); ++at) {
        if (dark && ((blink_mask >> at) & 1U) != 0) {
            lit[at] = 0;
        }
    }
    Sketch sketch{static_cast<int>(lit.size()) * 4, content::draw_segments(lit)};
    for (auto& line : sketch.lines) {
        line = fmt::format("\x1b[{};31m{}\x1b[0m", brightness >= 3 ? 1 : 2, line);
    }
    return sketch;
}

}  // namespace signbus::sim
