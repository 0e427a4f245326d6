#include <cmath>

#include "commands.hpp"
#include "frames.hpp"
#include "signbus/content/layout.hpp"
#include "signbus/drivers/family.hpp"
#include "signbus/drivers/frame_list.hpp"
#include "signbus/drivers/text_keys.hpp"
#include "signbus/modbus/rtu.hpp"

namespace signbus::drivers {
namespace kefa {
namespace {

constexpr int font_size = 16;
constexpr std::uint8_t marquee_code = 0x15;
/// The codes are in the order of content::Effect. The card's own "left" only brings the text in.
constexpr std::array<std::uint8_t, 7> effect_codes{0, 1, 2, 3, 4, 0x0D, marquee_code};

struct Options {
    int lines = 4;
    int width = 64;
    LineColors colors;
    content::Encoding encoding = content::Encoding::gb2312;
    std::string password;
    Duration refresh = 1min;
    bool hold = false;
    bool keep_clock = true;
    bool transliterate = false;
};

std::string read_password(const Value& value) {
    auto password = read_text(value);
    if (password.size() < 6 || password.size() > 32) {
        throw Error(Reason::bad_value, "must have 6 to 32 characters");
    }
    return password;
}

Options read_options(Fields& fields) {
    Options options;
    options.lines = fields.integer("lines", 1, 4).value_or(options.lines);
    options.width = fields.integer("width", 16, 1024).value_or(options.width);
    options.colors = options.colors.read(fields);
    options.encoding = read_encoding(fields, options.encoding);
    options.password = fields.read("password", read_password).value_or("");
    options.refresh = fields.duration("refresh", 1s, 24h).value_or(options.refresh);
    options.hold = fields.flag("hold").value_or(options.hold);
    options.keep_clock = fields.flag("keep_clock").value_or(options.keep_clock);
    options.transliterate = read_transliterate(fields);
    fields.require({"lines"});
    return options;
}

class LineRenderer final : public Renderer {
public:
    explicit LineRenderer(Options options)
        : Renderer({.content = {"number", "text", "blank"},
                    .window = {options.width * 2 / font_size, options.lines},
                    .dims = true,
                    .sends_text = true,
                    .transliterates = options.transliterate,
                    .preview_note = "The card's own font and effects differ, each line has its own "
                                    "colour, and one that is cut off here scrolls."}),
          options_(std::move(options)) {}

    const Options& options() const { return options_; }

    Object dimensions() const override {
        return {{"lines", options_.lines}, {"width", options_.width}, {"height", height()}};
    }

    std::vector<Line> lines_for(const Content& content, Fields& extras) const {
        const auto colors = options_.colors.read(extras);
        const auto dwell = extras.integer("dwell", 0, 255);
        auto texts = lines_of(content.text(), options_.lines);
        texts.resize(options_.lines);
        std::vector<Line> lines;
        for (const auto& text : texts) {
            // An empty line would bring back the card's stored advertisement, so the line gets a
            // space.
            Line line{static_cast<int>(lines.size()), " "};
            line.holds = options_.hold;
            if (!trim(text).empty()) {
                line.color = colors.of(lines.size());
                // It is unknown how the card shows a line that is too wide. It could cut a number,
                // so such a line scrolls.
                const bool fits =
                    content::cells_for(text, options_.encoding) <= traits().window.columns;
                line.effect =
                    fits ? effect_codes.at(static_cast<std::size_t>(content.effect)) : marquee_code;
                line.speed = low_byte(1 + std::lround(Content::max_speed -
                                                      content.speed.value_or(Content::max_speed)));
                line.stay = low_byte(dwell.value_or(line.stay));
            }
            line.text = text.empty() ? line.text : encode(text, options_.encoding, max_line_size);
            lines.push_back(std::move(line));
        }
        return lines;
    }

private:
    bool plays(const Content& content) const override { return !content.blink; }

    void check_content(const Content& content, Fields& extras) const override {
        lines_for(content, extras);
    }

    content::Picture picture(const Content& content) const override {
        auto extras = content.read_extras();
        return {
            .dots = content::lookalike_text(content.text(), font_size, options_.width, height()),
            .color = options_.colors.read(extras).of(0)};
    }

    int height() const { return options_.lines * font_size; }

    Options options_;
};

class LaneScreen final : public Driver {
public:
    LaneScreen(const Setup& setup, const std::shared_ptr<const LineRenderer>& renderer)
        : Driver(renderer, {}),
          address_(setup.address),
          line_renderer_(*renderer),
          options_(renderer->options()) {}

    void want(const Wanted& wanted) override {
        if (!wanted.given.content && !wanted.given.settings) {
            return;
        }
        lines_.clear();
        if (wanted.content) {
            auto extras = wanted.content->read_extras();
            lines_ = line_renderer_.lines_for(*wanted.content, extras);
        }
        brightness_ = wanted.settings.brightness;
        make_frames();
    }

    std::optional<Step> update(Now now) override {
        auto step = frames_.update(now.time);
        return step || !has_answered_ || !options_.keep_clock || !now.wall || now.time < clock_due_
                   ? step
                   : keep_clock(now);
    }

    std::optional<Step> poll(Now now) override {
        auto step = frames_.poll(now.time).value_or(
            Step{read_inputs(address_), [](const bus::Result&) { return Verdict{}; },
                 Step::Purpose::upkeep});
        step.done = [this, done = std::move(step.done)](const bus::Result& result) {
            has_answered_ |= result.ok();
            return done(result);
        };
        return step;
    }

    std::optional<bus::Request> probe(int address) const override { return read_inputs(address); }

    void forget() override {
        frames_.forget();
        has_answered_ = false;
        clock_due_ = {};
    }

    void start_over() override { frames_.forget_from(0); }

    /// At address 0, only the second byte tells a Modbus broadcast from a frame for the card.
    bus::BroadcastEffect broadcast_effect(ByteView broadcast) const override {
        return broadcast[0] == address_ && modbus::crc_ok(broadcast)
                   ? bus::BroadcastEffect::unwanted
                   : bus::BroadcastEffect::ignored;
    }

    DriverStatus status() const override { return frames_.status(); }
    Value save() const override { return frames_.save(); }
    void restore(const Value& notes) override { frames_.restore(notes); }

    std::vector<Command> commands() override {
        auto all = make_commands(address_, options_.encoding);
        all.push_back(resend_command(*this));
        return all;
    }

private:
    void make_frames() {
        std::vector<FrameList::Part> parts(2);
        if (!options_.password.empty()) {
            parts[0] = {connect(address_, options_.password),
                        lines_.empty() ? Step::Purpose::setting : Step::Purpose::content};
        }
        // The manual does not say where the card keeps its brightness, so it counts as flash.
        if (brightness_) {
            parts[1] = {.request = set_brightness(address_, *brightness_),
                        .purpose = Step::Purpose::setting,
                        .flash = true};
        }
        // Writing a line again starts its effect afresh.
        for (const auto& line : lines_) {
            parts.push_back({.request = show_line(address_, line),
                             .repeat_after = line.effect != 0 ? options_.refresh : 0s});
        }
        frames_.want(std::move(parts));
    }

    /// The card's clock cannot be read, and drifts by seconds a day, so it is set daily.
    Step keep_clock(Now now) {
        auto request = set_clock(address_, *now.wall);
        request.exploratory = true;
        const auto done = [this, now](const bus::Result& result) {
            clock_due_ = now.time + (result.ok() ? 24h : 1h);
            return Verdict{};
        };
        return {std::move(request), done, Step::Purpose::upkeep};
    }

    int address_;
    const LineRenderer& line_renderer_;
    const Options& options_;
    std::vector<Line> lines_;
    std::optional<int> brightness_;
    FrameList frames_{{.check_reply = check_reply, .round_robin = true}};
    /// The card has answered a poll since it was last out of reach.
    bool has_answered_ = false;
    TimePoint clock_due_{};
};

std::string conflict(const Setup& setup, std::span<const Neighbour> line) {
    for (const auto& other : line) {
        const bool shares = other.address == bus::Address{modbus::address_space, setup.address};
        if (shares || (setup.address == 0 && other.family->harmed_by_address_zero)) {
            return fmt::format(
                "its frames pass for Modbus, so {} would take those for address {} as its own; "
                "give "
                "the screen another address with set_address, or a bus of its own",
                quote(other.name), setup.address);
        }
    }
    return "";
}

std::string warning(const Setup& setup, std::span<const Neighbour> line) {
    const auto other = std::ranges::find_if(
        line, [](const Neighbour& one) { return one.address.space == modbus::address_space; });
    return setup.address != 0 || other == line.end()
               ? ""
               : fmt::format(
                     "at address 0, Modbus devices such as {} take its frames for broadcasts of "
                     "function 100, which a maker may use for anything; give it an address of its "
                     "own with set_address",
                     quote(other->name));
}

}  // namespace
}  // namespace kefa

Family kefa_family() {
    return {.name = "kefa",
            .address_space = kefa::address_space,
            .min_address = 0,
            .max_address = 255,
            .bauds = {2400, 4800, 9600, 19200, 38400, 57600, 115200},
            .formats = {"8N1", "8N2"},
            .modbus_functions = {kefa::version, kefa::later_version},
            .make = [](const Setup& setup, Fields& options) -> std::unique_ptr<Driver> {
                return std::make_unique<kefa::LaneScreen>(
                    setup, std::make_shared<kefa::LineRenderer>(kefa::read_options(options)));
            },
            .warning = kefa::warning,
            .conflict = kefa::conflict,
            .recognise = any_that_answers,
            .keys_to_check = "lines: 4",
            .few_on_a_line = true};
}

}  // namespace signbus::drivers
