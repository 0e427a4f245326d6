#include <algorithm>
#include <array>

#include "models.hpp"

namespace signbus::sim {
namespace {

/// The firmware that docs/reference/displays/matrix.md specifies.
class DotMatrix final : public SimulatedDevice {
public:
    DotMatrix(const Clock& clock, const site::StationConfig& config, const bus::Serial& line)
        : SimulatedDevice(clock, config, line),
          width_(option(config, "width", 160)),
          height_(option(config, "height", 16)),
          buffer_(option(config, "buffer", 8192)),
          start_byte_(option(config, "start_byte", 0xA5)),
          checksum_(lower(config.options["checksum"].text())),
          has_length_(config.options.find("length_field") == nullptr ||
                      read_flag(config.options["length_field"])) {
        for (std::size_t mode = 0; mode < config.options["mode_codes"].items().size(); ++mode) {
            mode_codes_.at(mode) =
                static_cast<int>(read_integer(config.options["mode_codes"].items()[mode], 0, 15));
        }
    }

    Response hear(ByteView frame) override {
        const std::size_t header = has_length_ ? 6 : 4;
        const std::size_t trailer = checksum_ == "none" ? 0 : 1;
        if (frame.size() < header + trailer || frame[0] != start_byte_ || frame[1] != address) {
            return {};
        }
        const auto data = frame.subspan(header, frame.size() - header - trailer);
        unsigned sum = 0;
        for (const unsigned byte : frame.subspan(1, header + data.size() - 1)) {
            sum = checksum_ == "xor" ? sum ^ byte : sum + byte;
        }
        const auto* mode = std::ranges::find(mode_codes_, frame[2] >> 4);
        if ((has_length_ && word_at(frame, 4) != data.size()) ||
            (trailer > 0 && frame.back() != low_byte(sum)) || std::ssize(data) > buffer_ ||
            data.size() % height_ != 0 || mode == mode_codes_.end() || (frame[2] & 0xF) > 3 ||
            frame[3] <= 3) {
            return {};
        }
        ++frames;
        mode_ = static_cast<int>(mode - mode_codes_.begin());
        direction_ = frame[2] & 0xF;
        step_ = frame[3] * 10ms;
        since_ = clock().now();
        dots_ = {static_cast<int>(data.size()) / height_ * 8, height_};
        for (int at = 0; at < std::ssize(data) * 8; ++at) {
            dots_.set((at / 8 / height_ * 8) + (at % 8), at / 8 % height_,
                      (data[at / 8] >> (7 - (at % 8))) & 1);
        }
        return {};
    }

    void power_on() override {
        dots_ = {8, height_};
        mode_ = 0;
    }

    std::string text() const override {
        const auto lit = std::ranges::count(dots_.dots(), 1);
        return lit == 0 ? "" : fmt::format("{} dots", lit);
    }

    Object details() const override {
        return {{"mode", Names{"static", "blink", "scroll", "typewriter"}.at(mode_)},
                {"direction", Names{"left", "right", "up", "down"}.at(direction_)},
                {"step_ms", step_ / 1ms},
                {"dots", rows_of(dots_)}};
    }

    Sketch sketch() const override {
        using content::Effect;
        const auto step = static_cast<int>((clock().now() - since_) / step_ % 1'000'000);
        const std::array effects{
            Effect::none, Effect::none,
            static_cast<Effect>(static_cast<int>(Effect::scroll_left) + direction_),
            Effect::typewriter};
        const bool dark = mode_ == 1 && step % 2 == 1;
        return sketch_of(
            {.dots = dark ? content::Bitmap(width_, height_)
                          : content::move_dots(dots_, effects.at(mode_), step, width_)});
    }

private:
    int width_;
    int height_;
    int buffer_;
    int start_byte_;
    std::string checksum_;
    bool has_length_;
    std::array<int, 4> mode_codes_{0, 1, 2, 3};

    content::Bitmap dots_;
    int mode_ = 0;
    int direction_ = 0;
    Duration step_ = 1s;
    TimePoint since_{};
};

}  // namespace

std::unique_ptr<SimulatedDevice> make_matrix(const Clock& clock, const site::StationConfig& config,
                                             const bus::Serial& line) {
    return std::make_unique<DotMatrix>(clock, config, line);
}

}  // namespace signbus::sim
