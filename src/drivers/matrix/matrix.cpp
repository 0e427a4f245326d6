#include <numeric>

#include "signbus/content/dots.hpp"
#include "signbus/content/font.hpp"
#include "signbus/drivers/family.hpp"
#include "signbus/drivers/frame_list.hpp"

namespace signbus::drivers {
namespace matrix {
namespace {

using content::Bitmap;
using content::Effect;

constexpr std::string_view address_space = "matrix";
constexpr Duration step_unit = 10ms;
constexpr Duration shortest_step = 40ms;
constexpr Duration longest_step = 255 * step_unit;

enum Mode { still, blink, scroll, typewriter };
enum class Checksum { sum, exclusive_or, none };

/// The description of the protocol gives no byte values, so the config can change all of them.
struct Options {
    int width = 160;
    int height = 16;
    int buffer = 8192;
    int start_byte = 0xA5;
    std::vector<int> mode_codes{0, 1, 2, 3};
    Checksum checksum = Checksum::sum;
    bool length_field = true;
    Duration refresh = 5min;
    std::string font = content::default_font;
};

Options read_options(Fields& fields) {
    Options options;
    options.width = fields.integer("width", 8, 1024).value_or(options.width);
    options.height = fields.integer("height", 8, 64).value_or(options.height);
    options.buffer = fields.integer("buffer", 64, 16'000).value_or(options.buffer);
    if (options.width % 8 != 0) {
        fields.reject("width", "width must be a multiple of 8");
    }
    if (options.width / 8 * options.height > options.buffer) {
        fields.reject("buffer", "buffer must hold at least one screenful of dots");
    }
    options.start_byte = fields.integer("start_byte", 0, 255).value_or(options.start_byte);
    if (auto codes = fields.integers("mode_codes", 4, 0, 15); codes.size() == 4) {
        options.mode_codes = std::move(codes);
    } else if (!codes.empty()) {
        fields.reject("mode_codes", "mode_codes needs four: static, blink, scroll and typewriter");
    }
    options.checksum =
        fields.choice<Checksum>("checksum", {"sum", "xor", "none"}).value_or(options.checksum);
    options.length_field = fields.flag("length_field").value_or(options.length_field);
    options.refresh = fields.duration("refresh", 1s, 24h * 30).value_or(options.refresh);
    options.font = fields.text("font").value_or(options.font);
    return options;
}

Mode mode_of(const Content& content) {
    if (content.effect == Effect::none) {
        return content.blink ? blink : still;
    }
    return content.effect == Effect::typewriter ? typewriter : scroll;
}

int direction_code(Effect effect) {
    switch (effect) {
        case Effect::scroll_right: return 1;
        case Effect::scroll_up: return 2;
        case Effect::scroll_down: return 3;
        default: return 0;
    }
}

Duration step_time(const Content& content) {
    if (content.effect == Effect::none) {
        return content.blink ? content.blink->period.value_or(1s) / 2 : 500ms;
    }
    const auto step = from_seconds(1 / content.speed.value_or(mode_of(content) == scroll ? 20 : 3));
    return std::max(shortest_step, (step + step_unit / 2) / step_unit * step_unit);
}

class MatrixRenderer final : public Renderer {
public:
    explicit MatrixRenderer(Options options)
        : Renderer({.content = {"number", "text", "draw", "image", "blank"}}),
          options_(std::move(options)) {}

    const Options& options() const { return options_; }

    Object dimensions() const override {
        return {{"width", options_.width}, {"height", options_.height}, {"scroll_width", widest()}};
    }

    Bytes encode(const Content& content, int address) const {
        const auto dots = render(content);
        const int blocks = std::max(1, (dots.width() + 7) / 8);
        const int direction = direction_code(content.effect);
        Bytes frame{low_byte(options_.start_byte), low_byte(address),
                    low_byte((options_.mode_codes.at(mode_of(content)) << 4) | direction),
                    low_byte(step_time(content) / step_unit)};
        if (options_.length_field) {
            append_word(frame, blocks * options_.height);
        }
        for (int block = 0; block < blocks; ++block) {
            for (int y = 0; y < options_.height; ++y) {
                unsigned row = 0;
                for (int x = 0; x < 8; ++x) {
                    row = (row << 1U) | dots.at((block * 8) + x, y);
                }
                frame.push_back(low_byte(row));
            }
        }
        if (options_.checksum == Checksum::sum) {
            frame.push_back(low_byte(std::accumulate(frame.begin() + 1, frame.end(), 0U)));
        } else if (options_.checksum == Checksum::exclusive_or) {
            frame.push_back(
                low_byte(std::accumulate(frame.begin() + 1, frame.end(), 0U, std::bit_xor{})));
        }
        return frame;
    }

private:
    bool plays(const Content& /*content*/) const override { return true; }

    void check_content(const Content& content, Fields& /*extras*/) const override {
        if (content.blink && content.effect != Effect::none) {
            throw Error(Reason::unsupported, "it can't blink and play an effect at once");
        }
        if (step_time(content) > longest_step) {
            throw Error(Reason::bad_value, "its blink_period is at most {} s",
                        to_seconds(longest_step * 2));
        }
        const auto dots = render(content);
        const bool scrolls = mode_of(content) == scroll;
        if (dots.width() > (scrolls ? widest() : options_.width)) {
            throw Error(Reason::does_not_fit, "the content is {} dots wide, and {}", dots.width(),
                        scrolls ? fmt::format("its buffer holds {}", widest())
                                : fmt::format("the screen has {}; try \"effect\": \"scroll-left\"",
                                              options_.width));
        }
    }

    content::Picture picture(const Content& content) const override {
        return {.dots = content::move_dots(render(content), Effect::none, 0, options_.width)};
    }

    content::Preview preview_page(const Content& content) const override {
        const auto dots = render(content);
        const auto step = step_time(content);
        const int steps =
            content.blink ? 2 : content::dot_steps(dots, content.effect, options_.width);
        return content::Preview::record(
            step * steps, [&](Duration at) { return step * ((at / step) + 1); },
            [&](Duration at) {
                const auto index = static_cast<int>(at / step);
                return content::Picture{
                    .dots = content::move_dots(content.blink && index == 1 ? render({}) : dots,
                                               content.effect, index, options_.width)};
            });
    }

    int widest() const { return options_.buffer / options_.height * 8; }

    /// Lines that scroll up or down lie side by side in the buffer. Each line is as wide as the
    /// screen.
    Bitmap render_pages(const std::string& text) const {
        const auto lines = split(text, '\n');
        if (std::ssize(lines) * options_.width > widest()) {
            throw Error(Reason::does_not_fit, "its buffer holds {} lines",
                        widest() / options_.width);
        }
        Bitmap pages(static_cast<int>(lines.size()) * options_.width, options_.height);
        int x = 0;
        for (const auto& line : lines) {
            const auto dots = dots_.line(line);
            if (dots.width() > options_.width) {
                throw Error(Reason::does_not_fit,
                            "the line {} is wider than the screen; break it with \\n", quote(line));
            }
            pages.overlay(dots, x, 0);
            x += options_.width;
        }
        return pages;
    }

    Bitmap render(const Content& content) const {
        if (const auto* drawing = content.get<content::Drawing>()) {
            return dots_.drawing(*drawing);
        }
        if (const auto* image = content.get<content::Image>()) {
            return dots_.image(*image);
        }
        return content.scrolls_vertically() ? render_pages(content.text())
                                            : dots_.line(content.text());
    }

    Options options_;
    content::DotRenderer dots_{options_.width, options_.height, options_.font, options_.height};
};

class Matrix final : public Driver {
public:
    Matrix(const Setup& setup, const std::shared_ptr<const MatrixRenderer>& matrix)
        : Driver(matrix, {.answers = false, .acknowledges = false}),
          address_(setup.address),
          matrix_(*matrix) {}

    void want(const Wanted& wanted) override {
        if (!wanted.content) {
            frames_.want({});
        } else if (wanted.given.content) {
            frames_.want({{{.to = {address_space, address_},
                            .frame = matrix_.encode(*wanted.content, address_)}}});
        }
    }

    std::optional<Step> update(Now now) override { return frames_.update(now.time); }
    std::optional<Step> poll(Now now) override { return frames_.poll(now.time); }
    /// The screen is dark while it receives, so the content is repeated only at long intervals.
    Timing timing(Duration /*configured_poll*/) const override {
        return {matrix_.options().refresh};
    }
    void forget() override { frames_.forget(); }

    void start_over() override { frames_.forget_from(0); }

    bus::BroadcastEffect broadcast_effect(ByteView broadcast) const override {
        return broadcast[0] == matrix_.options().start_byte && broadcast[1] == address_
                   ? bus::BroadcastEffect::unwanted
                   : bus::BroadcastEffect::ignored;
    }

    std::vector<Command> commands() override { return {resend_command(*this)}; }

private:
    int address_;
    const MatrixRenderer& matrix_;
    FrameList frames_{{}};
};

std::string warning(const Setup& setup, std::span<const Neighbour> line) {
    if (line.size() < 2) {
        return "";
    }
    const auto& other = line[line[0].address == bus::Address{address_space, setup.address} ? 1 : 0];
    return fmt::format(
        "its frames hold the bus for {:.1f} s a screenful, and longer for scrolling text, while {} "
        "waits; a bus of its own avoids that",
        to_seconds(setup.serial.char_time()) * 327, quote(other.name));
}

}  // namespace
}  // namespace matrix

Family matrix_family() {
    return {.name = "matrix",
            .address_space = matrix::address_space,
            .max_address = 255,
            .make = [](const Setup& setup, Fields& options) -> std::unique_ptr<Driver> {
                return std::make_unique<matrix::Matrix>(
                    setup, std::make_shared<matrix::MatrixRenderer>(matrix::read_options(options)));
            },
            .warning = matrix::warning};
}

}  // namespace signbus::drivers
