#include <algorithm>
#include <array>

#include "digits.hpp"
#include "modbus_device.hpp"
#include "models.hpp"

namespace signbus::sim {
namespace {

class Zhongsheng final : public ModbusDevice {
public:
    Zhongsheng(const Clock& clock, const site::StationConfig& config, const bus::Serial& line)
        : ModbusDevice(clock, config, line), digits_(option(config, "digits", 4)), saved_(digits_) {
        registers_[baud] = low_word(std::ranges::find(bauds, line.baud) - bauds.begin());
        registers_[stop_bits] = line.stop_bits == 2 ? 2 : 0;
        registers_[parity] = low_word(std::ranges::find(parities, line.parity) - parities.begin());
        registers_[brightness] = 3;
    }

    void power_on() override {
        std::fill_n(registers_.begin(), format, '0');
        registers_[format] = registers_[value] = registers_[blink] = 0;
        if (registers_[power_on_mode] == 2) {
            digits_ = saved_;
        } else {
            digits_.show_number(false, registers_[power_on_mode] == 1 ? address : 0, 0);
        }
        digits_.blink_mask = 0;
        digits_.brightness = registers_[brightness];
    }

    Names possible_quirks() const override { return {"acknowledges", "saves-every-write"}; }
    std::string text() const override { return digits_.text(); }
    Object details() const override { return digits_.details(); }
    Sketch sketch() const override { return digits_.sketch(clock().now()); }

private:
    enum Register {
        format = 6,
        value,
        blink,
        save,
        bus_address,
        baud,
        stop_bits,
        parity,
        brightness,
        power_on_mode,
        decimals,
        sign,
        count
    };
    static constexpr std::array bauds{4800,  9600,  14400,  19200,  38400,
                                      56000, 57600, 115200, 128000, 256000};
    static constexpr std::array parities{bus::Parity::none, bus::Parity::odd, bus::Parity::even};
    /// The highest value of each register, starting with `save`.
    static constexpr std::array flash_maximum{1, 254, 9, 2, 2, 7, 2, 5, 1};

    bool has_function(int function) const override {
        return function == 3 || function == 6 || function == 16;
    }

    int read(int first, std::span<std::uint16_t> values) override {
        if (first + values.size() > count) {
            return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
        }
        registers_[bus_address] = low_word(address);
        std::copy_n(registers_.begin() + first, values.size(), values.begin());
        return 0;
    }

    int write(int first, const Words& values, int /*function*/) override {
        const int end = first + static_cast<int>(values.size());
        if (end > count) {
            return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
        }
        for (int at = first; at < end; ++at) {
            const int given = values[at - first];
            if ((at >= save && given > flash_maximum.at(at - save)) ||
                (at == bus_address && given == 0) ||
                (at == format && (high_byte(given) & 0xFU) > 5)) {
                return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
            }
        }
        const bool saves_content = quirks.contains("saves-every-write") && first <= value &&
                                   (end > save ? values[save - first] : registers_[save]) == 1;
        if ((end > save || saves_content) && !try_flash_write()) {
            return flash_failure;
        }
        std::ranges::copy(values, registers_.begin() + first);
        for (int at = first; at < end; ++at) {
            apply(at, first);
        }
        saved_ = saves_content ? digits_ : saved_;
        return 0;
    }

    void apply(int number, int first_written) {
        const unsigned word = registers_.at(number);
        if (number < format) {
            std::vector<content::Cell> cells(format);
            for (int at = 0; at < format; ++at) {
                cells[at].character = registers_.at(at) & 0x7FU;
            }
            digits_.show_text(cells);
        }
        switch (number) {
            case value:
                if (first_written > format) {
                    digits_.show_number(registers_[sign] == 1, word, registers_[decimals]);
                } else {
                    const unsigned top = registers_[format];
                    digits_.show_number((top >> 12U) == 1, (low_byte(top) << 16U) | word,
                                        static_cast<int>(high_byte(top) & 0xFU));
                }
                break;
            case blink: digits_.blink(word); break;
            case save:
                saved_ = word == 1 && !quirks.contains("saves-every-write") ? digits_ : saved_;
                break;
            case bus_address: address = static_cast<int>(word); break;
            case baud: serial.baud = bauds.at(word); break;
            case stop_bits: serial.stop_bits = word == 0 ? 1 : 2; break;
            case parity: serial.parity = parities.at(word); break;
            case brightness: digits_.brightness = static_cast<int>(word); break;
            default: break;
        }
    }

    std::array<std::uint16_t, count> registers_{};
    Digits digits_;
    Digits saved_;
};

}  // namespace

std::unique_ptr<SimulatedDevice> make_zhongsheng(const Clock& clock,
                                                 const site::StationConfig& config,
                                                 const bus::Serial& line) {
    return std::make_unique<Zhongsheng>(clock, config, line);
}

}  // namespace signbus::sim
