#include "signbus/content/animation.hpp"

#include <algorithm>
#include <utility>

namespace signbus::content {
namespace {

constexpr double default_speed = 3;
/// A typewriter shows the whole text for this many steps before it starts again.
constexpr int typewriter_rest = 4;
/// A dot matrix types one Chinese character's width at a time.
constexpr int typed_dots = 16;

int wrap(int index, int count) { return ((index % count) + count) % count; }

std::string without_trailing(std::string text, const char* characters) {
    return text.erase(text.find_last_not_of(characters) + 1);
}

}  // namespace

Animation::Animation(const Content& content, TextWindow window, Duration shortest)
    : still_(content),
      effect_(content.effect == Effect::marquee ? Effect::scroll_left : content.effect),
      window_(window),
      step_time_(std::max(shortest, from_seconds(1 / content.speed.value_or(default_speed)))) {
    still_.blink.reset();
    still_.effect = Effect::none;
    still_.speed.reset();
    if (content.blink) {
        if (!content.blink->digits.empty()) {
            throw Error(
                Reason::unsupported,
                "single digits blink only where the display does that itself; use \"blink\": true");
        }
        half_blink_ = std::max(shortest, content.blink->period.value_or(1s) / 2);
    }
    if (effect_ == Effect::none) {
        return;
    }
    if (content.get<Number>() == nullptr && content.get<Text>() == nullptr) {
        throw Error(Reason::unsupported, "on this display an effect needs text or a number");
    }
    if (content.scrolls_vertically() && window.rows < 2) {
        throw Error(Reason::unsupported,
                    "a display of one row can't scroll up or down; use scroll-left");
    }
    lay_out(content.text());
    std::size_t longest = 0;
    int characters = 0;
    for (const auto& line : lines_) {
        longest = std::max(longest, line.size());
        characters += static_cast<int>(
            std::ranges::count_if(line, [](const auto& column) { return !column.empty(); }));
    }
    if (effect_ == Effect::typewriter) {
        step_count_ = characters + typewriter_rest;
    } else if (content.scrolls_vertically()) {
        step_count_ = static_cast<int>(lines_.size()) + window.rows;
    } else {
        step_count_ = static_cast<int>(longest) + window.columns;
    }
    if (content.scrolls_vertically() && std::cmp_greater(longest, window.columns)) {
        throw Error(Reason::does_not_fit,
                    "a line of the text is wider than the display; break it with \\n");
    }
}

void Animation::lay_out(const std::string& text) {
    const auto characters = decode_utf8(text);
    if (characters.size() > max_characters) {
        throw Error(Reason::does_not_fit, "the text has {} characters; an effect takes at most {}",
                    characters.size(), max_characters);
    }
    lines_.emplace_back();
    for (const char32_t character : characters) {
        auto& line = lines_.back();
        if (character == U'\n') {
            lines_.emplace_back();
        } else if (character == U'.' && window_.point_joins) {
            if (line.empty() || line.back().ends_with('.')) {
                line.emplace_back(" ");
            }
            line.back() += '.';
        } else {
            line.push_back(encode_utf8({&character, 1}));
            line.resize(line.size() + (character < 0x80 ? 0 : 1));
        }
    }
}

std::string Animation::scrolled_sideways(int index) const {
    std::string text;
    for (const auto& line : lines_) {
        std::string row;
        for (int column = 0; column < window_.columns; ++column) {
            const auto at = static_cast<std::size_t>(
                wrap(column + (effect_ == Effect::scroll_left ? index : -index), step_count_));
            // Half of a wide character can't be shown.
            const bool halved =
                (column == 0 && at < line.size() && line[at].empty()) ||
                (column == window_.columns - 1 && at + 1 < line.size() && line[at + 1].empty());
            row += at >= line.size() || halved ? " " : line[at];
        }
        text += without_trailing(row, " ") + "\n";
    }
    return text;
}

std::string Animation::scrolled_vertically(int index) const {
    std::string text;
    for (int row = 0; row < window_.rows; ++row) {
        const auto at = static_cast<std::size_t>(
            wrap(row + (effect_ == Effect::scroll_up ? index : -index), step_count_));
        text += (at < lines_.size() ? join({lines_[at].begin(), lines_[at].end()}, "") : "") + "\n";
    }
    return text;
}

std::string Animation::typed(int index) const {
    std::string text;
    for (const auto& line : lines_) {
        for (const auto& column : line) {
            if (!column.empty() && index-- >= 0) {
                text += column;
            }
        }
        text += "\n";
    }
    return text;
}

Content Animation::step(int index) const {
    Content content = still_;
    if (effect_ != Effect::none) {
        const bool sideways = effect_ == Effect::scroll_left || effect_ == Effect::scroll_right;
        content.body = Text{without_trailing(
            sideways ? scrolled_sideways(index)
                     : (effect_ == Effect::typewriter ? typed(index) : scrolled_vertically(index)),
            "\n")};
    }
    return content;
}

Content Animation::frame(Duration elapsed) const {
    const bool dark = half_blink_ && (elapsed / *half_blink_) % 2 == 1;
    return dark ? Content{} : step(static_cast<int>((elapsed / step_time_) % step_count_));
}

Duration Animation::next_change(Duration elapsed) const {
    const auto next = [&](Duration every) { return every * ((elapsed / every) + 1); };
    if (effect_ == Effect::none) {
        return next(*half_blink_);
    }
    return half_blink_ ? std::min(next(*half_blink_), next(step_time_)) : next(step_time_);
}

Duration Animation::length() const {
    return effect_ == Effect::none ? *half_blink_ * 2 : step_time_ * step_count_;
}

std::vector<Content> Animation::steps_to_check() const {
    if (effect_ == Effect::typewriter) {
        return {step(step_count_ - 1)};
    }
    // A single scrolling line always fits the window, so it is enough to check each character once.
    // The height of several lines may depend on which lines are in view.
    const bool one_line =
        lines_.size() == 1 && (effect_ == Effect::scroll_left || effect_ == Effect::scroll_right);
    std::vector<Content> steps;
    for (int index = 0; index < step_count_;
         index += one_line ? std::max(1, window_.columns - 1) : 1) {
        steps.push_back(step(index));
    }
    return steps;
}

int dot_steps(const Bitmap& dots, Effect effect, int width) {
    switch (effect) {
        case Effect::none: return 1;
        case Effect::typewriter:
            return ((dots.width() + typed_dots - 1) / typed_dots) + typewriter_rest;
        case Effect::scroll_up:
        case Effect::scroll_down: return (((dots.width() + width - 1) / width) + 1) * dots.height();
        default: return dots.width() + width;
    }
}

Bitmap move_dots(const Bitmap& dots, Effect effect, int step, int width) {
    const int count = dot_steps(dots, effect, width);
    const int moved =
        effect == Effect::scroll_right || effect == Effect::scroll_down ? -step : step;
    Bitmap screen(width, dots.height());
    for (int y = 0; y < dots.height(); ++y) {
        for (int x = 0; x < width; ++x) {
            if (effect == Effect::scroll_up || effect == Effect::scroll_down) {
                // The dots are cut into pages of the screen's width, and each page lies below the
                // page before it.
                const int row = wrap(y + moved, count);
                screen.set(x, y, dots.at(x + (row / dots.height() * width), row % dots.height()));
            } else if (effect == Effect::none || effect == Effect::typewriter) {
                screen.set(
                    x, y,
                    effect == Effect::none || x / typed_dots <= step % count ? dots.at(x, y) : 0);
            } else {
                screen.set(x, y, dots.at(wrap(x + moved, count), y));
            }
        }
    }
    return screen;
}

}  // namespace signbus::content
