#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>

#include "digits.hpp"
#include "modbus_device.hpp"
#include "models.hpp"

namespace signbus::sim {
namespace {

/// A display that understands both Modbus and the ASCII protocol at all times.
class Miaoxin final : public ModbusDevice {
public:
    Miaoxin(const Clock& clock, const site::StationConfig& config, const bus::Serial& line)
        : ModbusDevice(clock, config, line),
          digits_(option(config, "digits", 4)),
          saved_(digits_) {}

    Response hear(ByteView frame) override {
        const auto text = text_of(frame);
        const auto start = text.find(fmt::format("${:03},", address));
        if (start == 0 || (start != std::string_view::npos && quirks.contains("overhears"))) {
            hear_ascii(text.substr(start + 5));
            return {};
        }
        return ModbusDevice::hear(frame);
    }

    Names possible_quirks() const override { return {"acknowledges", "overhears"}; }

    void power_on() override {
        integer_ = decimals_ = 0;
        power_on_mode_ = saved_power_on_mode_;
        if (power_on_mode_ == 2) {
            digits_ = saved_;
        } else {
            digits_.show_number(false, power_on_mode_ == 1 ? address : 0, 0);
        }
        digits_.blink_mask = 0;
        digits_.brightness = brightness_;
    }

    std::string text() const override { return digits_.text(); }
    Sketch sketch() const override { return digits_.sketch(clock().now()); }
    Object details() const override {
        auto all = digits_.details();
        all.insert(all.end(),
                   {{"blink_period", to_seconds(digits_.blink_period)}, {"beeps", beeps_}});
        return all;
    }

private:
    static constexpr std::array bauds{1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200};
    static constexpr int bad_address = MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
    static constexpr int bad_value = MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;

    Addressed addressed(int to) const override {
        if (to == 255) {
            return Addressed::by_broadcast;
        }
        return to == address || to == 0 ? Addressed::directly : Addressed::no;
    }

    bool has_function(int function) const override {
        return function == 3 || function == 4 || function == 6 || function == 16;
    }

    /// The first of `# @ %` ends the command and says what it is.
    void hear_ascii(std::string_view rest) {
        const auto end = rest.find_first_of("#@%");
        if (end == std::string_view::npos) {
            return;
        }
        ++frames;
        unsigned number = 0;
        std::from_chars(rest.begin(), rest.begin() + end, number);
        if (rest[end] == '#') {
            show_characters(rest.substr(0, end));
        } else {
            write_one(rest[end] == '@' ? 0x02 : 0x05, number);
        }
    }

    int read(int first, std::span<std::uint16_t> values) override {
        const auto baud_code = std::ranges::find(bauds, serial.baud) - bauds.begin() + 1;
        // The model and versions are made up: the manual gives no values.
        const std::array<int, 13> registers{
            integer_,
            0,
            address,
            make_word(static_cast<unsigned>(serial.parity), baud_code),
            decimals_,
            brightness_,
            50 + static_cast<int>(digits_.cells.size()),
            1,
            20,
            0,
            0,
            0,
            power_on_mode_};
        if (first + values.size() > registers.size()) {
            return bad_address;
        }
        std::copy_n(registers.begin() + first, values.size(), values.begin());
        return 0;
    }

    int write(int first, const Words& values, int function) override {
        if (function == 6) {
            return write_one(first, values[0]);
        }
        const auto count = values.size();
        if (first == 0x50 && (count == 2 || count == 3)) {
            return show_real(values);
        }
        if (first == 0x70 && count <= 10) {
            show_characters(text_of(to_bytes(values)));
        } else if (first == 0x80 && count <= 5) {
            show_segments(to_bytes(values));
        } else if (first == 0x90 && count == 2) {
            return show_number(high_byte(values[0]), low_byte(values[0]), values[1]);
        } else if (first == 0x90 && (count == 4 || count == 6)) {
            return show_long_number(values);
        } else if ((first == 0x60 || first == 0x94) && count == 2) {
            return write_one(first, values[0]) | write_one(first + 1, values[1]);
        } else {
            return bad_address;
        }
        return 0;
    }

    int write_one(int number, unsigned word) {
        const int value = static_cast<int>(word);
        const auto store = [&](int& where, int min, int max, bool to_flash) {
            if (value < min || value > max) {
                return bad_value;
            }
            if (to_flash && !try_flash_write()) {
                return flash_failure;
            }
            where = value;
            digits_.brightness = brightness_;
            return 0;
        };
        switch (number) {
            case 0x00:
                integer_ = static_cast<std::int16_t>(word);
                return show_number(integer_ < 0 ? 1 : 0, decimals_, std::abs(integer_));
            case 0x02: return store(address, 1, 254, true);
            case 0x03: return set_serial(high_byte(word), low_byte(word));
            case 0x04:
                return store(decimals_, 0, 3, false) != 0
                           ? bad_value
                           : show_number(integer_ < 0 ? 1 : 0, decimals_, std::abs(integer_));
            case 0x05: return store(brightness_, 0, 7, true);
            case 0x0C: return store(power_on_mode_, 0, 2, false);
            case 0x20: return obey(value);
            case 0x60: beeps_ += value; return 0;
            case 0x61: return 0;
            case 0x94: digits_.blink(word); return 0;
            case 0x95: digits_.blink_period = Duration(1s) * std::max(value, 1) / 16; return 0;
            default: return bad_address;
        }
    }

    int set_serial(unsigned parity, unsigned baud_code) {
        if (parity > 2 || baud_code < 1 || baud_code > bauds.size()) {
            return bad_value;
        }
        if (!try_flash_write()) {
            return flash_failure;
        }
        serial = {bauds.at(baud_code - 1), static_cast<bus::Parity>(parity)};
        return 0;
    }

    int obey(int command) {
        if (command >= 2 && command <= 4 && !try_flash_write()) {
            return flash_failure;
        }
        switch (command) {
            case 1: power_on(); return 0;
            case 2: saved_power_on_mode_ = power_on_mode_; break;
            case 3: saved_ = digits_; break;
            case 4:
                address = 1;
                serial = {};
                brightness_ = 7;
                saved_power_on_mode_ = 0;
                power_on();
                break;
            default: return bad_value;
        }
        return 0;
    }

    int show_number(int sign, int decimals, std::int64_t magnitude) {
        if (sign > 1 || decimals > 3) {
            return bad_value;
        }
        digits_.show_number(sign == 1, magnitude, decimals);
        return 0;
    }

    int show_long_number(const Words& values) {
        const int exception =
            show_number(values[0], values[1], (std::int64_t{values[2]} << 16) | values[3]);
        return exception == 0 && values.size() == 6
                   ? write_one(0x94, values[4]) | write_one(0x95, values[5])
                   : exception;
    }

    int show_real(const Words& values) {
        const double real = std::bit_cast<float>((std::uint32_t{values[0]} << 16U) | values[1]);
        if (!(std::abs(real) < 1e9)) {
            return bad_value;
        }
        // With no decimals given, it takes as many as there is room for.
        const auto room =
            std::ssize(digits_.cells) - std::ssize(fmt::format("{:.0f}", std::trunc(real)));
        const int decimals =
            values.size() == 3 ? values[2] : std::clamp(static_cast<int>(room), 0, 3);
        return decimals > 3 ? bad_value
                            : show_number(real < 0 ? 1 : 0, decimals,
                                          std::llround(std::abs(real) * std::pow(10, decimals)));
    }

    /// A character outside the manual's table leaves its digit dark.
    void show_characters(std::string_view text) {
        constexpr std::string_view table = " -.0123456789ACEFHLNPUYbcdhnot";
        std::string known(text);
        std::ranges::replace_if(
            known, [&](char c) { return table.find(c) == std::string_view::npos; }, ' ');
        digits_.show_text(content::to_cells(known, true));
    }

    void show_segments(Bytes codes) {
        // The manual's table, for naming what is lit.
        constexpr std::string_view names = " -0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ";
        constexpr std::array<int, names.size()> shapes{
            0x00, 0x40, 0x3F, 0x06, 0x5B, 0x4F, 0x66, 0x6D, 0x7D, 0x07, 0x7F, 0x6F, 0x77,
            0x7C, 0x39, 0x5E, 0x79, 0x71, 0x3D, 0x76, 0x10, 0x0E, 0x7A, 0x38, 0x55, 0x54,
            0x5C, 0x73, 0x67, 0x50, 0x64, 0x78, 0x3E, 0x62, 0x6A, 0x36, 0x6E, 0x49};
        codes.resize(digits_.cells.size());
        digits_.segments = codes;
        for (std::size_t at = 0; at < codes.size(); ++at) {
            const std::size_t index = std::ranges::find(shapes, codes[at] & 0x7F) - shapes.begin();
            digits_.cells[at] = {static_cast<char32_t>(index < names.size() ? names[index] : '?'),
                                 codes[at] >= content::point_segment};
        }
    }

    Digits digits_;
    Digits saved_;
    int integer_ = 0;
    int decimals_ = 0;
    int brightness_ = 7;
    int power_on_mode_ = 0;
    int saved_power_on_mode_ = 0;
    int beeps_ = 0;
};

}  // namespace

std::unique_ptr<SimulatedDevice> make_miaoxin(const Clock& clock, const site::StationConfig& config,
                                              const bus::Serial& line) {
    return std::make_unique<Miaoxin>(clock, config, line);
}

}  // namespace signbus::sim
