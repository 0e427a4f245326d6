#include "payload.hpp"

#include <cmath>

#include "signbus/content/dots.hpp"
#include "signbus/content/gb2312.hpp"

namespace signbus::drivers::onbon {
namespace {

using content::Bitmap;
using content::Effect;
using content::Encoding;

/// A command with one text area has this many bytes besides the text.
constexpr int area_overhead = 44;
constexpr int slowest = 0x18;

/// A backslash starts the card's escapes, and the manual gives no way to show one.
std::string encode(std::string_view line) {
    return content::encode_line(line, Encoding::gb2312, {"\\"});
}

std::uint8_t alignment_code(content::Alignment alignment) {
    constexpr std::array codes{0, 2, 1};
    return codes.at(static_cast<std::size_t>(alignment.across)) |
           (codes.at(static_cast<std::size_t>(alignment.down)) << 2);
}

std::uint8_t effect_code(Effect effect) {
    switch (effect) {
        case Effect::scroll_left:
        case Effect::marquee: return 3;
        case Effect::scroll_right: return 4;
        case Effect::scroll_up: return 5;
        case Effect::scroll_down: return 6;
        default: return 1;
    }
}

void check_width(std::string_view what, int dots, const Canvas& canvas) {
    if (dots > canvas.width) {
        throw Error(Reason::does_not_fit, "{} is {} dots wide, and the screen has {}", what, dots,
                    canvas.width);
    }
}

Bitmap tinted(Bitmap dots, content::Color color) {
    for (int y = 0; y < dots.height(); ++y) {
        for (int x = 0; x < dots.width(); ++x) {
            dots.set(x, y, dots.at(x, y) * static_cast<std::uint8_t>(color));
        }
    }
    return dots;
}

Bitmap render(const Content& content, const Canvas& canvas, const Style& style) {
    const content::DotRenderer renderer{canvas.width, canvas.height, canvas.font, style.size};
    if (const auto* drawing = content.get<content::Drawing>()) {
        return tinted(renderer.drawing(*drawing), style.colors.of(0));
    }
    if (const auto* image = content.get<content::Image>()) {
        check_width("the image", image->width(), canvas);
        return content::stack({tinted(renderer.image(*image), style.colors.of(0))}, canvas.width,
                              canvas.height, {});
    }
    std::vector<Bitmap> lines;
    for (const auto& line : lines_of(content.text(), std::max(1, canvas.height / style.size))) {
        lines.push_back(tinted(renderer.line(line), style.colors.of(lines.size())));
        check_width("the line " + quote(line), lines.back().width(), canvas);
    }
    return content::stack(lines, canvas.width, canvas.height, style.alignment);
}

Style style_for(const Content& content, Fields& extras, const Canvas& canvas) {
    const auto style = canvas.style.read(extras);
    if (style.size > canvas.height && !content.text().empty()) {
        throw Error(Reason::does_not_fit, "the font is {} dots high, and the screen has {}",
                    style.size, canvas.height);
    }
    return style;
}

}  // namespace

Style Style::read(Fields& fields) const {
    using content::Align;
    const auto chosen = fields.read("size", [](const Value& value) {
        const auto dots = read_integer(value, 16, 32);
        if (dots % 8 != 0) {
            throw Error(Reason::bad_value, "must be 16, 24 or 32, not {}", dots);
        }
        return static_cast<int>(dots);
    });
    return {colors.read(fields),
            chosen.value_or(size),
            {fields.choice<Align>("align", {"left", "center", "right"}).value_or(alignment.across),
             fields.choice<Align>("valign", {"top", "middle", "bottom"}).value_or(alignment.down)}};
}

bool is_plain_text(const Content& content) {
    const auto text = content.text();
    try {
        content::to_gb2312(text);
    } catch (const Error&) {
        return false;
    }
    return text.find('\\') == std::string::npos && content.get<content::Drawing>() == nullptr &&
           content.get<content::Image>() == nullptr;
}

TextPayload text_payload(const Content& content, Fields& extras, const Canvas& canvas) {
    const auto style = style_for(content, extras, canvas);
    const auto dwell = extras.number("dwell", 0, 127);
    const bool moves = content.effect != Effect::none;
    // With no area at all, the card would go back to its stored programs.
    const auto text = content.text().empty() ? " " : content.text();
    const auto lines =
        moves ? split(text, '\n') : lines_of(text, std::max(1, canvas.height / style.size));
    TextPayload payload{.alignment = alignment_code(style.alignment),
                        .single_line = moves && !content.scrolls_vertically() && lines.size() == 1,
                        .effect = effect_code(content.effect)};
    if (moves) {
        payload.speed = low_byte(std::clamp<long>(
            std::lround(Content::max_speed - content.speed.value_or(15)), 0, slowest));
        payload.stay = low_byte(std::lround(dwell.value_or(payload.single_line ? 0 : 2) * 2));
    }
    // A card may lack the Chinese font, and needs it only for Chinese.
    const int font = (style.size - 16) / 8;
    payload.text = fmt::format("\\FE00{}", font);
    if (decode_utf8(text).size() != text.size()) {
        payload.text += fmt::format("\\FO00{}", font);
    }
    for (std::size_t row = 0; row < lines.size(); ++row) {
        const auto line = encode(lines[row]);
        if (!payload.single_line) {
            check_width("the line " + quote(lines[row]),
                        static_cast<int>(line.size()) * style.size / 2, canvas);
        }
        payload.text += row > 0 ? "\\n" : "";
        if (row == 0 || style.colors.of(row) != style.colors.of(row - 1)) {
            payload.text += fmt::format("\\C{}", static_cast<int>(style.colors.of(row)));
        }
        payload.text += line;
    }
    if (std::ssize(payload.text) > canvas.buffer - area_overhead) {
        throw Error(Reason::does_not_fit, "the text takes {} bytes, and the card holds {}",
                    payload.text.size(), canvas.buffer - area_overhead);
    }
    return payload;
}

DotPayload dot_payload(const Content& content, Fields& extras, const Canvas& canvas) {
    extras.number("dwell", 0, 127);
    return render(content, canvas, style_for(content, extras, canvas));
}

content::Picture draw_preview(const Content& content, const Canvas& canvas) {
    auto extras = content.read_extras();
    const auto style = canvas.style.read(extras);
    return {.dots = is_plain_text(content)
                        ? content::lookalike_text(content.text(), style.size, canvas.width,
                                                  canvas.height, style.alignment)
                        : render(content, canvas, {{}, style.size, style.alignment}),
            .color = style.colors.of(0)};
}

}  // namespace signbus::drivers::onbon
