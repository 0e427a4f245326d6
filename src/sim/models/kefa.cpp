#include <algorithm>

#include "modbus_device.hpp"
#include "models.hpp"
#include "signbus/content/layout.hpp"

namespace signbus::sim {
namespace {

/// A lane screen, as version 2.0 of its manual describes it.
class KefaCard final : public SimulatedDevice {
public:
    KefaCard(const Clock& clock, const site::StationConfig& config, const bus::Serial& line)
        : SimulatedDevice(clock, config, line),
          width_(option(config, "width", 64)),
          encoding_(lower(config.options["encoding"].text()) == "utf-8" ? "UTF-8" : "GBK"),
          password_(config.options["password"].text()),
          lines_(option(config, "lines", 4)) {}

    Response hear(ByteView frame) override {
        if (frame.size() < 8 || frame[0] != address || frame[1] != 0x64 ||
            frame.size() != 8U + frame[5] ||
            !same(with_crc(frame.first(frame.size() - 2)), frame)) {
            return {};
        }
        ++frames;
        Bytes reply(frame.begin(), frame.begin() + 5);
        const auto data = obey(frame[4], frame.subspan(6, frame[5]));
        reply.push_back(low_byte(data.size()));
        append(reply, data);
        const bool asks = frame[4] == 0x00 || frame[4] == 0xD5;
        return {.reply = with_crc(reply), .is_write = !asks};
    }

    void power_on() override {
        std::ranges::fill(lines_, Line{});
        connected_ = false;
        green_until_ = {};
    }

    std::string text() const override {
        std::string all;
        for (const auto& line : lines_) {
            all += std::string(trim(line.text.empty() ? advertisement_ : line.text)) + "\n";
        }
        return all.erase(all.find_last_not_of('\n') + 1);
    }

    Object details() const override {
        List colors;
        List effects;
        for (const auto& line : lines_) {
            colors.emplace_back(Names{"off", "red", "green", "yellow"}.at(line.color));
            effects.emplace_back(line.effect);
        }
        return {{"colors", colors},
                {"effects", effects},
                {"brightness", brightness_},
                {"said", list_of(said_)},
                {"green", green_until_ > clock().now()},
                {"green_orders", green_orders_},
                {"barrier_orders", barrier_orders_},
                {"markup", markup_},
                {"clock_set", clock_set_}};
    }

    Sketch sketch() const override {
        return sketch_of({.dots = content::lookalike_text(text(), 16, width_,
                                                          16 * static_cast<int>(lines_.size())),
                          .color = static_cast<content::Color>(std::max(1, lines_.front().color))});
    }

    bool control(const std::string& command, const Arguments& arguments) override {
        if (command != "program" && command != "password") {
            return false;
        }
        (command == "program" ? advertisement_ : password_) = arguments.at(0);
        return true;
    }

private:
    struct Line {
        std::string text;
        int color = 0;
        int effect = 0;
    };

    std::string decode(ByteView bytes) {
        markup_ += static_cast<int>(std::ranges::count_if(
            bytes, [](auto byte) { return byte < ' ' || byte == '`' || byte == '\\'; }));
        return convert(text_of(bytes), encoding_, "UTF-8").value_or("?");
    }

    /// Gives the reply's data.
    Bytes obey(int command, ByteView data) {
        if (command == 0x00) {
            connected_ = text_of(data) == password_;
            return {low_byte(connected_ || password_.empty() ? 0 : 1),
                    '1',
                    '0',
                    '2',
                    '4',
                    '6',
                    '0',
                    '1',
                    '0',
                    '0'};
        }
        if (!password_.empty() && !connected_) {
            return {1};
        }
        if (command == 0xD5) {
            return Bytes(8);
        }
        if (command == 0x62 && data.size() >= 19 && data[0] < lines_.size() &&
            data[17] == data.size() - 19) {
            lines_[data[0]] = {decode(data.subspan(19)),
                               (data[9] != 0 ? 1 : 0) + (data[10] != 0 ? 2 : 0), data[1]};
        } else if (command == 0x0C && data.size() == 1 && data[0] >= 10 && data[0] <= 100) {
            if (!try_flash_write()) {
                return {1};
            }
            brightness_ = data[0];
        } else if (command == 0x0F && data.size() == 6) {
            ++(data[0] == 0 ? green_orders_ : barrier_orders_);
            green_until_ = data[5] == 255 ? never : clock().now() + (data[5] * 1s);
        } else if (command == 0x30 && !data.empty()) {
            said_.push_back(decode(data.subspan(1)));
            said_.erase(said_.begin(),
                        said_.end() - std::min<std::ptrdiff_t>(std::ssize(said_), 50));
        } else if (command == 0x05 && data.size() == 8) {
            clock_set_ = true;
        } else if (command == 0x07 && data.size() == 1) {
            if (!try_flash_write()) {
                return {1};
            }
            address = data[0];
        } else if (command == 0x67) {
            return {low_byte(try_flash_write() ? 0 : 1)};
        } else if (command != 0x31) {
            return {1};
        }
        return {0};
    }

    int width_;
    const char* encoding_;
    // These three are in flash.
    std::string password_;
    std::string advertisement_;
    int brightness_ = 100;

    std::vector<Line> lines_;
    bool connected_ = false;
    bool clock_set_ = false;
    TimePoint green_until_{};
    std::vector<std::string> said_;
    int green_orders_ = 0;
    int barrier_orders_ = 0;
    /// Bytes that no text should hold.
    int markup_ = 0;
};

}  // namespace

std::unique_ptr<SimulatedDevice> make_kefa(const Clock& clock, const site::StationConfig& config,
                                           const bus::Serial& line) {
    return std::make_unique<KefaCard>(clock, config, line);
}

}  // namespace signbus::sim
