#include <algorithm>
#include <array>
#include <ctime>
#include <utility>

#include "modbus_device.hpp"
#include "models.hpp"

namespace signbus::sim {
namespace {

class GuidanceSign final : public ModbusDevice {
public:
    GuidanceSign(const Clock& clock, const site::StationConfig& config, const bus::Serial& line)
        : ModbusDevice(clock, config, line),
          max_write_(std::max(16, option(config, "max_write", 16))) {
        put(0x1000, {600, 0, 0, 0, 1, 0x0202, 0x0015, 0x0101, 0, 0, 0, 0, 0, 1, 1, 0});
        put(0x1080, {0x0702, 72, 0x0702, 0, 176, 16, 0x1F40});
        put(0x4001, {35, 8, 0x1919});
        put(0x4004, Words(12, 0x1010));
    }

    void power_on() override {
        blank();
        put(0x1500, Words(76));
        put(0x1001, {0});
        clock_offset_ =
            -clock().wall().time_since_epoch() + 946'728'000s;  // no battery: noon on 2000-01-01
        heard_at_ = clock().now();
    }

    /// `fault text|bands BITS [SOFTWARE HARDWARE]`, `broken MODULE_OR_SEGMENT`, `segments N`,
    /// `temperature N`
    bool control(const std::string& command, const Arguments& arguments) override {
        const auto number = [&](std::size_t at, int max) {
            return static_cast<unsigned>(read_integer(arguments.at(at), 0, max));
        };
        if (command == "fault") {
            const auto codes =
                arguments.size() > 2 ? make_word(number(2, 255), number(3, 255)) : make_word(0, 0);
            put(read_choice(arguments.at(0), {"text", "bands"}) == 0 ? 0x1900 : 0x194D,
                {make_word(number(1, 255), 0), codes});
        } else if (command == "broken") {
            broken_ = static_cast<int>(number(0, 13));
        } else if (command == "segments") {
            put(0x1084, {low_word(number(0, 1024))});
        } else if (command == "temperature") {
            put(0x4001, {low_word(number(0, 255))});
        } else {
            return ModbusDevice::control(command, arguments);
        }
        return true;
    }

    Names possible_quirks() const override {
        return {"acknowledges", "style-ff",  "scaled-brightness",
                "saves-text",   "head-only", "no-clock"};
    }

    std::string text() const override {
        if (dark()) {
            return "";
        }
        const auto bytes = to_bytes(get(0x1905, 72));
        std::string plain;
        for (std::size_t at = 0; at < bytes.size() && bytes[at] != 0; ++at) {
            const bool escaped = at > 0 && bytes[at - 1] == 0x1B;
            if (bytes[at] != 0x1B && (!escaped || bytes[at] < 0x20)) {
                plain += escaped ? '\n' : static_cast<char>(bytes[at]);
            }
        }
        return convert(plain, "GB2312", "UTF-8").value_or("(not GB2312)");
    }

    Object details() const override {
        std::string bands;
        for (const auto color : lit_bands()) {
            bands += ".RGY"[static_cast<int>(color)];
        }
        return {{"bands", bands},
                {"style", list_of(get(0x1902, 3))},
                {"screen_on", at(0x1004) == 1},
                {"brightness_mode", at(0x1002)},
                {"brightness", at(0x1003)},
                {"clock", hex(to_bytes(clock_registers()))},
                {"text_starts", text_starts_},
                {"self_tests", self_tests_},
                {"silence_timeout", at(0x1000)}};
    }

    Sketch sketch() const override {
        constexpr int width = 30;
        auto lines = split(text(), '\n');
        lines.resize(std::max<std::size_t>(lines.size(), 2));
        for (auto& line : lines) {
            auto characters = decode_utf8(printable(line));
            while (columns(encode_utf8(characters)) > width) {
                characters.pop_back();
            }
            line = encode_utf8(characters);
            line =
                fmt::format("\x1b[1;33m{}\x1b[0m{}", line, std::string(width - columns(line), ' '));
        }
        std::ranges::move(sketch_of({.dots = {width * 2, 0}, .bands = lit_bands()}).lines,
                          std::back_inserter(lines));
        return {width, lines};
    }

private:
    struct Area {
        modbus::Range range;
        bool readable;
        /// How many registers at the start of the area can be written.
        int writable;
    };
    static constexpr std::array<Area, 12> areas{{{{0x1000, 16}, true, 13},
                                                 {{0x1080, 7}, true, 0},
                                                 {{0x1100, 10}, true, 2},
                                                 {{0x1200, 67}, true, 2},
                                                 {{0x1500, 76}, false, 76},
                                                 {{0x1700, 50}, false, 50},
                                                 {{0x1900, 121}, true, 0},
                                                 {{0x1B00, 66}, true, 2},
                                                 {{0x1C00, 18}, true, 2},
                                                 {{0x2000, 66}, true, 2},
                                                 {{0x2100, 18}, true, 2},
                                                 {{0x4000, 16}, true, 16}}};

    bool has_function(int function) const override {
        return function == 3 || function == 6 || function == 16 || function == 23;
    }

    std::uint16_t at(int number) const {
        const auto found = registers_.find(number);
        return found == registers_.end() ? 0 : found->second;
    }
    Words get(int first, int count) const {
        Words words;
        for (int number = first; number < first + count; ++number) {
            words.push_back(at(number));
        }
        return words;
    }
    void put(int first, const Words& words) {
        for (const auto word : words) {
            registers_[first++] = word;
        }
    }

    bool timed_out() const {
        return at(0x1000) > 0 && clock().now() - heard_at_ > std::chrono::seconds(at(0x1000));
    }
    bool dark() const { return at(0x1004) == 0 || at(0x1001) == 1 || timed_out(); }
    void blank() {
        put(0x1902, Words(75));
        bands_.assign(1024, content::Color::off);
    }
    std::vector<content::Color> lit_bands() const {
        return dark() ? std::vector<content::Color>(at(0x1084))
                      : std::vector(bands_.begin(), bands_.begin() + at(0x1084));
    }

    /// The sign keeps local time, with no idea of zones.
    Words clock_registers() const {
        const auto digits = iso_time(clock().wall() + clock_offset_);
        const auto bcd = [&](std::size_t from) {
            return static_cast<unsigned>(std::stoi(digits.substr(from, 2), nullptr, 16));
        };
        return {make_word(bcd(0), bcd(2)), make_word(bcd(5), bcd(8)), make_word(bcd(11), bcd(14)),
                make_word(bcd(17), 0)};
    }
    void set_clock() {
        const auto number = [&](unsigned bcd) {
            return static_cast<int>((bcd >> 4U) * 10 + (bcd & 0xFU));
        };
        const auto bytes = to_bytes(get(0x1009, 4));
        std::tm time{number(bytes[6]),
                     number(bytes[5]),
                     number(bytes[4]),
                     number(bytes[3]),
                     number(bytes[2]) - 1,
                     std::clamp(number(bytes[0]) * 100 + number(bytes[1]), 2000, 2200) - 1900};
        clock_offset_ = std::chrono::system_clock::from_time_t(timegm(&time)) - clock().wall();
    }

    /// Every request feeds the silence timeout. Gives an exception code, or 0.
    int admit(int first, std::size_t count, bool writing) {
        if (timed_out()) {
            blank();
        }
        heard_at_ = clock().now();
        if (clock().now() < testing_until_) {
            return MODBUS_EXCEPTION_ACKNOWLEDGE;  // even to a write, which it drops
        }
        if (std::cmp_greater(count, writing ? max_write_ : 120)) {
            return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
        }
        const auto* area =
            std::ranges::find_if(areas, [&](const Area& one) { return one.range.contains(first); });
        if (area == areas.end() ||
            std::cmp_greater(first + count,
                             writing ? area->range.first + area->writable : area->range.end()) ||
            (!writing && !area->readable)) {
            return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
        }
        return at(0x1001) == 1 && area != areas.begin() ? MODBUS_EXCEPTION_ILLEGAL_FUNCTION : 0;
    }

    int read(int first, std::span<std::uint16_t> values) override {
        if (const int exception = admit(first, values.size(), false)) {
            return exception;
        }
        put(0x1009, clock_registers());
        for (int word = 0; word < 42; ++word) {
            unsigned nibbles = 0;
            for (int segment = word * 4; segment < (word * 4) + 4; ++segment) {
                nibbles = (nibbles << 4U) | static_cast<unsigned>(bands_[segment]);
            }
            put(0x194F + word, {low_word(nibbles)});
        }
        put(0x1B02, {low_word(broken_ && at(0x1B01) == *broken_ + 1 ? 0x1000 : 0)});
        for (auto& value : values) {
            value = reported(first++);
        }
        return 0;
    }

    std::uint16_t reported(int number) const {
        if (quirks.contains("style-ff") && number >= 0x1902 && number <= 0x1904) {
            return 0xFFFF;
        }
        if (quirks.contains("no-clock") && number >= 0x1009 && number <= 0x100C) {
            return 0;
        }
        return at(number) * (quirks.contains("scaled-brightness") && number == 0x1003 ? 8 : 1);
    }

    int write(int first, const Words& values, int /*function*/) override {
        if (const int exception = admit(first, values.size(), true)) {
            return exception;
        }
        if (first == 0x1700) {
            return write_bands(values);
        }
        if ((first == 0x1003 && values[0] > 31) || (first == 0x1004 && values[0] > 1)) {
            return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
        }
        if (quirks.contains("head-only") && first > 0x1500 && first < 0x1700) {
            return 0;
        }
        const bool to_flash =
            first < 0x1009 || first >= 0x4000 || (first == 0x1500 && quirks.contains("saves-text"));
        if (to_flash && !try_flash_write()) {
            return flash_failure;
        }
        if (quirks.contains("head-only") && first == 0x1500) {
            put(0x1500, Words(76));
        }
        put(first, values);
        if (first == 0x1500) {
            put(0x1902, get(0x1501, 75));
            ++text_starts_;
        } else if (first == 0x1009) {
            set_clock();
        } else if ((first == 0x1100 || first == 0x1200) && values[0] == 1) {
            self_test();
        }
        return 0;
    }

    int write_bands(const Words& values) {
        if (values.size() < 5 || values.size() != 2 + (3U * values[1])) {
            return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
        }
        auto bands = bands_;
        for (std::size_t block = 2; block < values.size(); block += 3) {
            if (values[block + 1] < 1 || values[block] + values[block + 1] > at(0x1084) ||
                values[block + 2] > 3) {
                return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
            }
            std::fill_n(bands.begin() + values[block], values[block + 1],
                        static_cast<content::Color>(values[block + 2]));
        }
        bands_ = bands;
        return 0;
    }

    void self_test() {
        testing_until_ = clock().now() + 2s;
        ++self_tests_;
        if (broken_) {
            put(0x1102, {1});
            put(0x1103 + (*broken_ / 2), {*broken_ % 2 == 0 ? make_word(12, 0) : make_word(0, 12)});
            put(0x1202, {1, low_word(1 << *broken_)});
        }
    }

    int max_write_;
    std::map<int, std::uint16_t> registers_;
    std::vector<content::Color> bands_;
    Duration clock_offset_{};
    TimePoint heard_at_{};
    TimePoint testing_until_{};
    /// The index of the module, and of the segment, that a self-test finds faulty.
    std::optional<int> broken_;
    int text_starts_ = 0;
    int self_tests_ = 0;
};

}  // namespace

std::unique_ptr<SimulatedDevice> make_guidance(const Clock& clock,
                                               const site::StationConfig& config,
                                               const bus::Serial& line) {
    return std::make_unique<GuidanceSign>(clock, config, line);
}

}  // namespace signbus::sim
