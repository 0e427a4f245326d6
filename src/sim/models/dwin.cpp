#include <algorithm>
#include <array>
#include <utility>

#include "models.hpp"
#include "signbus/content/font.hpp"

namespace signbus::sim {
namespace {

class LcdTerminal final : public SimulatedDevice {
public:
    LcdTerminal(const Clock& clock, const site::StationConfig& config, const bus::Serial& line)
        : SimulatedDevice(clock, config, line),
          font_(option(config, "font", 16)),
          replies_(lower(config.options["replies"].text())) {}

    Duration line_gap() const override { return 3ms; }

    Names possible_quirks() const override { return {"long-version"}; }

    Response hear(ByteView frame) override {
        if (frame.size() < 4 || frame.size() > 254 || frame[2] != 0xAA ||
            clock().now() < ready_at_) {
            return {};
        }
        const bool broadcast = word_at(frame, 0) == 0;
        if (!broadcast && word_at(frame, 0) != address) {
            return {};
        }
        ++frames;
        const std::string_view version = quirks.contains("long-version")
                                             ? "DMB19264C-01N V1.0, made up to fill three bursts"
                                             : "V1.0";
        const Bytes data = frame[3] == 0x71 ? Bytes{high_byte(keys()), low_byte(keys())}
                                            : Bytes(version.begin(), version.end());
        if ((frame[3] != 0x00 && frame[3] != 0x71) || broadcast || replies_ == "none") {
            run(frame.subspan(3));
            return {.broadcast = broadcast};
        }
        Bytes reply(frame.begin(), frame.begin() + (replies_ == "bare" ? 0 : 4));
        append(reply, data);
        return {reply};
    }

    /// The terminal ignores frames while it starts. The simulator's own start has no such delay.
    void power_on() override {
        ready_at_ = std::exchange(used_, true) ? clock().now() + 500ms : TimePoint{};
        clear(screen_.all());
        buzzing_ = false;
    }

    /// `press KEY [TIME]` holds a key, from 1 to 16, for a time.
    bool control(const std::string& command, const Arguments& arguments) override {
        if (command != "press") {
            return false;
        }
        released_at_.at(read_integer(arguments.at(0), 1, 16) - 1) =
            clock().now() + (arguments.size() > 1 ? read_duration(arguments[1], 0s, 1h) : 250ms);
        return true;
    }

    /// The characters on the screen from the top left, with a bar between lines.
    std::string text() const override {
        std::u32string all;
        int row = -1;
        for (const auto& [place, character] : characters_) {
            all += row >= 0 && place.first != row ? U"|" : U"";
            all += character.first;
            row = place.first;
        }
        const auto lit = std::ranges::count(screen_.dots(), 1);
        return all.empty() && lit > 0 ? fmt::format("{} dots", lit)
                                      : std::string(trim(encode_utf8(all)));
    }

    Object details() const override {
        return {{"buzzer", buzzing_},
                {"picture", picture_},
                {"clears", clears_},
                {"dots", rows_of(screen_)}};
    }
    /// An empty lower half is left out, so that the drawing fits a small terminal.
    Sketch sketch() const override {
        const auto lower_half = std::span(screen_.dots()).last(screen_.dots().size() / 2);
        content::Bitmap part(screen_.width(),
                             screen_.height() / (std::ranges::count(lower_half, 1) == 0 ? 2 : 1));
        part.overlay(screen_, 0, 0);
        return sketch_of({.dots = part, .lcd = true});
    }

private:
    using Kind = content::Shape::Kind;

    unsigned keys() const {
        unsigned down = 0;
        for (unsigned key = 0; key < released_at_.size(); ++key) {
            down |= released_at_.at(key) > clock().now() ? 1U << key : 0;
        }
        return down;
    }

    void run(ByteView command) {
        const int code = command[0];
        const auto data = command.subspan(1);
        const auto arg = [&](std::size_t at) { return at < data.size() ? int{data[at]} : 0; };
        const auto outline = [&](Kind kind, bool erase) {
            content::paint(screen_, {kind, arg(0), arg(1), arg(2), arg(3), arg(2), erase});
        };
        const content::Box area{arg(0), arg(1), arg(2), arg(3)};
        const content::Box pages{area.left, area.top / 8 * 8, area.right,
                                 (area.bottom / 8 * 8) + 7};
        switch (code) {
            case 0x50:
            case 0x51: outline(Kind::point, code == 0x50); break;
            case 0x55:
            case 0x63: outline(Kind::line, code == 0x63); break;
            case 0x56:
            case 0x64: outline(Kind::circle, code == 0x64); break;
            case 0x5D:
            case 0x65: outline(Kind::rect, code == 0x65); break;
            case 0x52:
                clear(screen_.all());
                ++clears_;
                break;
            case 0x5A: clear(area); break;
            case 0x5B:
                clear(area);
                screen_.fill(area, 1);
                break;
            case 0x5C: screen_.invert(area); break;
            case 0x5E:
            case 0x5F:
            case 0x61:
            case 0x62: screen_.shift(pages, code == 0x5E || code == 0x61, code > 0x60); break;
            case 0x53:
            case 0x54:
            case 0x70: write_text(code, data); break;
            case 0x57: write_memory(data); break;
            case 0x58:
            case 0x59: buzzing_ = code == 0x59; break;
            case 0x60: show_picture(arg(0)); break;
            case 0x72: address = try_flash_write() ? make_word(arg(0), arg(1)) : address; break;
            case 0x80: run_parts(data); break;
            default: break;
        }
    }

    void run_parts(ByteView data) {
        for (int part = 0; part < 16 && data.size() > 1 && data[0] > 0 && data[0] < data.size() &&
                           data[1] != 0x80;
             ++part) {
            run(data.subspan(1, data[0]));
            data = data.subspan(1 + data[0]);
        }
    }

    void clear(content::Box area) {
        screen_.fill(area, 0);
        picture_ = area == screen_.all() ? std::nullopt : picture_;
        std::erase_if(characters_, [&](const auto& entry) {
            const auto& cell = entry.second.second;
            return cell.left <= area.right && cell.right >= area.left && cell.top <= area.bottom &&
                   cell.bottom >= area.top;
        });
    }

    /// A unit has only one of the two Chinese fonts.
    void write_text(int code, ByteView data) {
        const int size = code == 0x53 ? 8 : (code == 0x54 ? 16 : 12);
        const std::size_t bytes = code == 0x53 ? 1 : 2;
        if (data.size() < 2 || (code != 0x53 && size != font_)) {
            return;
        }
        int x = data[0];
        int y = data[1];
        for (std::size_t at = 2; at + bytes <= data.size(); at += bytes, x += size) {
            if (x + size > screen_.width()) {
                x = 0;
                y += size;
            }
            const Bytes encoded =
                bytes == 1 ? Bytes{data[at]}
                           : Bytes{low_byte(data[at] + 0xA0), low_byte(data[at + 1] + 0xA0)};
            const char32_t character =
                decode_utf8(convert(text_of(encoded), "GB2312", "UTF-8").value_or("?")).front();
            const content::Box cell{x, y, x + size - 1, y + size - 1};
            clear(cell);
            screen_.overlay(content::lookalike_glyph(character, size, size), x, y);
            characters_[{y + (size / 2), x}] = {character, cell};
        }
    }

    void write_memory(ByteView data) {
        for (std::size_t at = 2; at < data.size(); ++at) {
            const int place = word_at(data, 0) + static_cast<int>(at) - 2;
            const int x = place % screen_.width();
            const int top = place / screen_.width() * 8;
            clear({x, top, x, top + 7});
            for (int row = 0; row < 8; ++row) {
                screen_.set(x, top + row, (data[at] >> row) & 1);
            }
        }
    }

    /// The real pictures aren't known: each is a frame of its own size here.
    void show_picture(int number) {
        clear(screen_.all());
        content::paint(screen_, {Kind::rect, 0, 0, 20 + number, screen_.height() - 1});
        picture_ = number;
    }

    int font_;
    std::string replies_;
    bool used_ = false;
    TimePoint ready_at_{};
    content::Bitmap screen_{192, 64};
    /// The key is the y of the middle of the character's line, and the character's x.
    std::map<std::pair<int, int>, std::pair<char32_t, content::Box>> characters_;
    std::optional<int> picture_;
    int clears_ = 0;
    bool buzzing_ = false;
    std::array<TimePoint, 16> released_at_{};
};

}  // namespace

std::unique_ptr<SimulatedDevice> make_dwin(const Clock& clock, const site::StationConfig& config,
                                           const bus::Serial& line) {
    return std::make_unique<LcdTerminal>(clock, config, line);
}

}  // namespace signbus::sim
