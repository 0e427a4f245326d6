#include <algorithm>

#include "checks.hpp"
#include "models.hpp"
#include "signbus/content/layout.hpp"

namespace signbus::sim {
namespace {

/// A BX-5MK2 with two colours, as the vendor's manual describes it.
class OnbonCard final : public SimulatedDevice {
public:
    OnbonCard(const Clock& clock, const site::StationConfig& config, const bus::Serial& line)
        : SimulatedDevice(clock, config, line),
          width_(option(config, "width", 128)),
          height_(option(config, "height", 32)) {}

    Response hear(ByteView frame) override {
        const auto packet = unwrap(frame);
        if (packet.size() < 21 || number(packet, 0) != address) {
            return {};
        }
        ++frames;
        expire();
        const auto data = ByteView(packet).subspan(14, packet.size() - 16);
        if (reflected_crc(packet, 0) != 0 || number(packet, 12) != std::ssize(data)) {
            return answer(0xA001, 5);
        }
        if (busy_replies_ > 0) {
            --busy_replies_;
            return answer(0xA001, 3);
        }
        const unsigned code = word_at(data, 0);
        if (code == 0xA102 && !quirks.contains("no-status")) {
            return answer(code, 0, status());
        }
        if (code == 0xA20A) {
            return quirks.contains("no-panel") ? Response{} : answer(code, 0, panel());
        }
        const int error = obey(code, data[3], data.subspan(5));
        auto response = answer(error == 0 ? 0xA000 : 0xA001, error);
        response.is_write =
            code != 0xA200 && code != 0xA102;  // a ping and a status request only ask
        return response;
    }

    void power_on() override {
        areas_.clear();
        dots_.reset();
        on_ = true;
        clock_set_ = false;
    }

    std::string text() const override {
        if (!on_) {
            return "";
        }
        if (dots_ && dots_->ends > clock().now()) {
            const auto lit =
                std::ssize(dots_->shown.dots()) - std::ranges::count(dots_->shown.dots(), 0);
            return lit == 0 ? "" : fmt::format("{} dots", lit);
        }
        std::optional<std::string> all;
        for (const auto& [id, area] : areas_) {
            if (area.ends > clock().now()) {
                all = all.value_or("") + area.text;
            }
        }
        return std::string(trim(all.value_or(program_)));
    }

    Object details() const override {
        const auto area = areas_.contains(0) ? areas_.at(0) : Area{};
        return {{"on", on_},
                {"brightness", brightness_},
                {"colors", area.colors},
                {"effect", area.effect},
                {"alignment", area.alignment},
                {"timeout", dots_ ? dots_->timeout : area.timeout},
                {"dots", dots_ ? Value(rows_of(dots_->shown)) : Value()},
                {"refreshes", refreshes_},
                {"early_refreshes", early_refreshes_},
                {"markup", markup_},
                {"text_starts", text_starts_},
                {"clock_set", clock_set_}};
    }

    Sketch sketch() const override {
        const auto area = areas_.contains(0) ? areas_.at(0) : Area{};
        constexpr std::array aligns{content::Align::start, content::Align::end,
                                    content::Align::middle, content::Align::start};
        auto dots = content::lookalike_text(
            dots_ ? "" : text(), area.size, width_, height_,
            {aligns.at(area.alignment % 4), aligns.at(area.alignment / 4 % 4)});
        for (int at = 0; dots_ && !text().empty() && at < width_ * height_; ++at) {
            dots.set(at % width_, at / width_,
                     dots_->shown.at(at % width_, at / width_) != 0 ? 1 : 0);
        }
        const int color = area.colors.empty() ? 1 : std::clamp(area.colors[0] - '0', 1, 3);
        return sketch_of({.dots = dots, .color = static_cast<content::Color>(color)});
    }

    bool control(const std::string& command, const Arguments& arguments) override {
        if (command == "program") {
            program_ = arguments.at(0);
        } else if (command == "area") {
            areas_[static_cast<int>(read_integer(arguments.at(0), 0, 7))] = {arguments.at(1)};
        } else if (command == "size") {
            width_ = static_cast<int>(read_integer(arguments.at(0), 8, 2048));
            height_ = static_cast<int>(read_integer(arguments.at(1), 8, 512));
        } else if (command == "busy") {
            busy_replies_ = static_cast<int>(read_integer(arguments.at(0), 0, 100'000));
        } else {
            return false;
        }
        return true;
    }

    Names possible_quirks() const override {
        return {"no-dots",   "keeps-dots",        "no-panel",
                "no-status", "offset-brightness", "needs-clearing"};
    }

private:
    struct Area {
        std::string text;
        /// The digit of each colour escape.
        std::string colors;
        int size = 16;
        int effect = 0;
        int alignment = 0;
        int timeout = 0;
        TimePoint ends = never;
    };
    struct Dots {
        content::Bitmap shown;
        Bytes arriving;
        int timeout = 0;
        TimePoint ends = never;
    };

    static int number(ByteView bytes, std::size_t at) { return bytes[at] + (bytes[at + 1] * 256); }

    static Bytes unwrap(ByteView frame) {
        Bytes packet;
        if (frame.front() != 0xA5 || frame.back() != 0x5A) {
            return packet;
        }
        for (std::size_t at = 0; at + 1 < frame.size(); ++at) {
            if (frame[at] == 0x5A || (frame[at] == 0xA5 && !packet.empty())) {
                return {};
            }
            if (frame[at] == 0xA6 || frame[at] == 0x5B) {
                packet.push_back(frame[at] + 1 - frame[at + 1]);
                ++at;
            } else if (frame[at] != 0xA5) {
                packet.push_back(frame[at]);
            }
        }
        return packet;
    }

    Response answer(unsigned code, int error, const Bytes& more = {}) const {
        Bytes packet{0x00,
                     0x80,
                     low_byte(address),
                     high_byte(address),
                     0,
                     0,
                     0,
                     0,
                     0,
                     0,
                     0xFE,
                     2,
                     low_byte(5 + more.size()),
                     0,
                     high_byte(code),
                     low_byte(code),
                     low_byte(error),
                     0,
                     0};
        append(packet, more);
        append_low_first(packet, reflected_crc(packet, 0), 2);
        static const std::map<int, Bytes> escapes{
            {0xA5, {0xA6, 2}}, {0xA6, {0xA6, 1}}, {0x5A, {0x5B, 2}}, {0x5B, {0x5B, 1}}};
        Bytes frame(9, 0xA5);
        for (const auto byte : packet) {
            append(frame, escapes.contains(byte) ? escapes.at(byte) : Bytes{byte});
        }
        frame.push_back(0x5A);
        return {frame};
    }

    Bytes status() const {
        const auto time = local_time(clock_set_ ? clock().wall() : WallTime{});
        Bytes body{low_byte(on_ ? 1 : 2),
                   low_byte(brightness_ + (quirks.contains("offset-brightness") ? 1 : 0)),
                   to_bcd(time.tm_year),
                   0x20,
                   to_bcd(time.tm_mon + 1),
                   to_bcd(time.tm_mday),
                   1,
                   to_bcd(time.tm_hour),
                   to_bcd(time.tm_min),
                   to_bcd(time.tm_sec),
                   low_byte(program_.empty() ? 0 : 1),
                   'P',
                   '0',
                   '0',
                   '0',
                   low_byte(dots_ ? 1 : 0),
                   0,
                   low_byte(areas_.size())};
        for (const auto& [id, area] : areas_) {
            body.push_back(low_byte(id));
        }
        body.resize(body.size() + 28);
        return body;
    }

    Bytes panel() const {
        const int type =
            quirks.contains("no-dots") ? 0x51 : (quirks.contains("keeps-dots") ? 0x58 : 0x53);
        Bytes body{low_byte(address), high_byte(address), low_byte(type),     1, low_byte(width_),
                   high_byte(width_), low_byte(height_),  high_byte(height_), 2};
        body.resize(26);
        return body;
    }

    void expire() {
        std::erase_if(areas_, [&](const auto& one) { return one.second.ends <= clock().now(); });
        if (dots_ && dots_->ends <= clock().now()) {
            dots_.reset();
        }
    }

    void count_refresh() {
        ++refreshes_;
        early_refreshes_ +=
            std::exchange(refreshed_at_, clock().now()) + 1s > clock().now() ? 1 : 0;
    }

    TimePoint end_of(int timeout) const {
        return timeout > 0 ? clock().now() + (timeout * 1s) : never;
    }

    /// Gives 0, or an error code.
    int obey(unsigned code, int spare, ByteView arguments) {
        if (code == 0xA300 && arguments.size() == 1) {
            on_ = arguments[0] == 1;
        } else if (code == 0xA302 && arguments.size() == 2) {
            if (!try_flash_write()) {
                return 1;
            }
            brightness_ = arguments[1];
        } else if (code == 0xA203 && arguments.size() == 8) {
            clock_set_ = true;
        } else if (code == 0xA306) {
            return write_areas(spare == 1, arguments);
        } else if (code >> 8U == 0xA4 && !quirks.contains("no-dots")) {
            return obey_dots(low_byte(code), arguments);
        } else if (code != 0xA200) {
            return 2;
        }
        return 0;
    }

    int write_areas(bool clear, ByteView rest) {
        if (rest.size() < 2 || rest.size() < rest[0] + 2U) {
            return 4;
        }
        for (const auto id : rest.subspan(1, rest[0])) {
            areas_.erase(id);
        }
        const int count = rest[rest[0] + 1];
        rest = rest.subspan(rest[0] + 2);
        if (count == 0) {
            return 0;
        }
        const auto body = rest.subspan(std::min<std::size_t>(2, rest.size()));
        if (count > 1 || body.size() < 27 || body.size() > 512 ||
            number(rest, 0) != std::ssize(body) || number(body, 23) != std::ssize(body) - 27) {
            return 4;
        }
        Area area = read_text(text_of(body.subspan(27)));
        area.alignment = body[16];
        area.effect = body[19];
        area.timeout = body[11] == 2 ? number(body, 12) : 0;
        area.ends = end_of(area.timeout);
        if (const auto old = areas_[body[9]].text; !clear && quirks.contains("needs-clearing")) {
            area.text += old.substr(std::min(old.size(), area.text.size()));
        }
        areas_[body[9]] = std::move(area);
        text_starts_ += clear ? 1 : 0;
        count_refresh();
        return 0;
    }

    Area read_text(std::string_view marked) {
        Area area;
        std::string plain;
        for (; !marked.empty(); marked.remove_prefix(1)) {
            if (marked.starts_with("\\n")) {
                plain += '\n';
                marked.remove_prefix(1);
            } else if (marked.starts_with("\\C") && marked.size() >= 3) {
                area.colors += marked[2];
                marked.remove_prefix(2);
            } else if (marked.starts_with("\\F") && marked.size() >= 6) {
                area.size = 16 + (8 * std::clamp(marked[5] - '0', 0, 2));
                marked.remove_prefix(5);
            } else {
                markup_ += marked[0] == '\\' || static_cast<unsigned char>(marked[0]) < ' ' ? 1 : 0;
                plain += marked[0];
            }
        }
        area.text = convert(plain, "GB2312", "UTF-8").value_or("?");
        return area;
    }

    int obey_dots(int command, ByteView arguments) {
        if (command == 1 && arguments.size() == 24 && arguments[8] == 1) {
            dots_ = {{number(arguments, 4) * 8, number(arguments, 6)}};
            dots_->timeout = arguments[10] == 2 ? number(arguments, 11) : 0;
            dots_->ends = end_of(dots_->timeout);
        } else if (command == 3 && arguments.size() > 3) {
            return dots_ ? take_block(arguments[0] == 1, number(arguments, 1), arguments.subspan(3))
                         : 6;
        } else if (command == 4 && !quirks.contains("keeps-dots")) {
            dots_.reset();
        } else {
            return 2;
        }
        return 0;
    }

    int take_block(bool last, std::size_t at, ByteView block) {
        auto& [shown, arriving, timeout, ends] = *dots_;
        if (at > arriving.size() || at + block.size() > shown.dots().size() / 4) {
            return 16;
        }
        arriving.resize(at);
        append(arriving, block);
        if (!last) {
            return 0;
        }
        for (int dot = 0; dot < std::ssize(arriving) / 2 * 8; ++dot) {
            const auto lit = [&](int plane) {
                return 1 - ((arriving[(dot / 8 * 2) + plane] >> (7 - (dot % 8))) & 1);
            };
            shown.set(dot % shown.width(), dot / shown.width(), lit(0) + (2 * lit(1)));
        }
        ends = end_of(timeout);
        count_refresh();
        return 0;
    }

    int width_;
    int height_;
    /// The program and the brightness are in flash.
    std::string program_;
    int brightness_ = 15;

    std::map<int, Area> areas_;
    std::optional<Dots> dots_;
    bool on_ = true;
    bool clock_set_ = false;
    int busy_replies_ = 0;

    TimePoint refreshed_at_ = TimePoint::min();
    int refreshes_ = 0;
    int early_refreshes_ = 0;
    int text_starts_ = 0;
    /// Escapes and control bytes that no text should hold.
    int markup_ = 0;
};

}  // namespace

std::unique_ptr<SimulatedDevice> make_onbon(const Clock& clock, const site::StationConfig& config,
                                            const bus::Serial& line) {
    return std::make_unique<OnbonCard>(clock, config, line);
}

}  // namespace signbus::sim
