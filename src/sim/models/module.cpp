#include <algorithm>
#include <bit>
#include <charconv>
#include <climits>

#include "modbus_device.hpp"

namespace signbus::sim {
namespace {

using points::Table;
using points::Type;

/// The value with no scale, offset or sign.
std::string describe_bits(const points::Point& point, std::uint64_t bits) {
    if (point.type == Type::real) {
        return fmt::format("{}", double{std::bit_cast<float>(static_cast<std::uint32_t>(bits))});
    }
    if (point.type == Type::real64) {
        return fmt::format("{}", std::bit_cast<double>(bits));
    }
    return point.is_bcd() ? fmt::format("{:X}", bits) : fmt::format("{}", bits);
}

/// The bits of the sum of a number and the value that `before` holds.
std::uint64_t bits_for(const points::Point& point, const std::string& number,
                       std::uint64_t before) {
    const auto old = describe_bits(point, before);
    if (point.is_real()) {
        const double sum = read_number(number, -1e30, 1e30) + std::strtod(old.c_str(), nullptr);
        return point.type == Type::real ? std::bit_cast<std::uint32_t>(static_cast<float>(sum))
                                        : std::bit_cast<std::uint64_t>(sum);
    }
    // A double can't hold every number of 64 bits, so plain digits are read as they are.
    const bool negative = number.starts_with('-');
    const char* end = number.data() + number.size();
    std::uint64_t added = 0;
    const auto digits = std::from_chars(number.data() + (negative ? 1 : 0), end, added);
    if (digits.ec != std::errc() || digits.ptr != end) {
        added = static_cast<std::uint64_t>(std::abs(read_number(number, -1e12, 1e12)));
    }
    const std::uint64_t sum = std::strtoull(old.c_str(), nullptr, 10) + (negative ? -added : added);
    return point.is_bcd()
               ? std::strtoull(std::to_string(sum % (point.largest_raw() + 1)).c_str(), nullptr, 16)
               : sum;
}

/// An input or counter module with all four tables, laid out as the config's points say.
class Module final : public ModbusDevice {
public:
    Module(const Clock& clock, const site::DeviceConfig& config, const bus::Serial& line)
        : ModbusDevice(clock, config, line), points_(config.points), uptime_(config.uptime) {}

    void power_on() override {
        words_.clear();
        started_ = clock().now();
    }

    std::string text() const override { return join_lines(", "); }
    Object details() const override { return {{"refusals", refusals_}}; }

    Sketch sketch() const override {
        Sketch sketch{0, split(join_lines("\n"), '\n')};
        for (const auto& line : sketch.lines) {
            sketch.width = std::max(sketch.width, columns(line));
        }
        for (auto& line : sketch.lines) {
            line.append(sketch.width - columns(line), ' ');
        }
        return sketch;
    }

    Names possible_oddities() const override {
        auto all = ModbusDevice::possible_oddities();
        all.insert(all.end(), {"refuses-holes", "ignores-holes", "omits-holes", "shortens-replies",
                               "whole-block", "block-start", "never-refuses", "clears-on-read"});
        return all;
    }

    Response hear(ByteView frame) override {
        const int before = refusals_;
        values_sent_.reset();
        auto response = ModbusDevice::hear(frame);
        if (values_sent_ && !response.reply.empty() && quirks.contains("shortens-replies")) {
            auto& reply = response.reply;
            reply[2] = low_byte(reply[1] <= MODBUS_FC_READ_DISCRETE_INPUTS ? (*values_sent_ + 7) / 8
                                                                           : *values_sent_ * 2);
            reply =
                with_crc(ByteView(reply).first(std::min<std::size_t>(reply.size(), 3 + reply[2])));
        }
        const bool is_silent = quirks.contains("ignores-holes") || quirks.contains("never-refuses");
        return refusals_ > before && is_silent ? Response{} : response;
    }

    bool control(const std::string& command, const Arguments& arguments) override {
        if (command == "set" || command == "add") {
            const auto& point = point_named(arguments.at(0));
            const int count = std::clamp<int>(std::ssize(arguments) - 1, 1, point.size());
            for (int index = 0; index < count; ++index) {
                put(point, index,
                    bits_for(point, arguments.at(1 + index),
                             command == "add" ? get(point, index) : 0));
            }
            if (uptime_ && &point == &points_[*uptime_]) {
                const double seconds = read_number(arguments.at(1), 0, 4e9);
                started_ = (command == "add" ? started_ : clock().now()) - from_seconds(seconds);
            }
        } else if (command == "hole") {
            holes_.emplace(static_cast<Table>(read_choice(arguments.at(0), points::table_names())),
                           read_integer(arguments.at(1), 0, 0xFFFF));
        } else if (command == "max-read") {
            max_read_ = static_cast<int>(read_integer(arguments.at(0), 1, MODBUS_MAX_READ_BITS));
        } else {
            return ModbusDevice::control(command, arguments);
        }
        return true;
    }

private:
    static constexpr std::size_t most_shown = 4;

    const points::Point& point_named(const std::string& name) const {
        const auto found = std::ranges::find(points_, name, &points::Point::name);
        if (found == points_.end()) {
            throw Error(Reason::bad_value, "it has no point {}", quote(name));
        }
        return *found;
    }

    std::string join_lines(std::string_view separator) const {
        std::string text;
        for (const auto& point : std::span(points_).first(std::min(points_.size(), most_shown))) {
            text += fmt::format("{}{}", text.empty() ? "" : separator, point.name);
            for (int index = 0; index < std::min(point.size(), 16); ++index) {
                text += " " + describe_bits(point, get(point, index));
            }
        }
        return text;
    }

    std::uint16_t word(Table table, int number) const {
        const auto found = words_.find({table, number});
        return found == words_.end() ? 0 : found->second;
    }

    /// Finds one bit of a point's value. Returns its register, and its position in that register.
    static std::pair<int, unsigned> locate(const points::Point& point, int index, int bit) {
        if (holds_bits(point.table)) {
            return {point.first + index, 0};
        }
        const int at = point.bit ? *point.bit + index : bit;
        const bool high_first = !point.bit && !point.low_word_first;
        const int start = point.first + (point.bit ? 0 : index * point.width());
        return {start + (high_first ? point.width() - 1 - (at / 16) : at / 16),
                (at + (point.low_byte_first ? 8 : 0)) % 16};
    }

    static int bits_of(const points::Point& point) {
        return point.is_bits() ? 1 : point.width() * 16;
    }

    /// The bits of one value, as its registers hold them.
    std::uint64_t get(const points::Point& point, int index) const {
        std::uint64_t raw = 0;
        for (int bit = 0; bit < bits_of(point); ++bit) {
            const auto [number, place] = locate(point, index, bit);
            raw |= std::uint64_t{(word(point.table, number) >> place) & 1U} << bit;
        }
        return raw;
    }

    void put(const points::Point& point, int index, std::uint64_t raw) {
        for (int bit = 0; bit < bits_of(point); ++bit) {
            const auto [number, place] = locate(point, index, bit);
            auto& held = words_[{point.table, number}];
            held = (held & ~(1U << place)) | (((raw >> bit) & 1U) << place);
        }
    }

    bool omits_holes() const {
        return quirks.contains("omits-holes") || quirks.contains("shortens-replies");
    }

    bool lacks(Table table, int number) const {
        const auto holds = [&](const points::Point& point) {
            return point.table == table && point.range().contains(number);
        };
        const bool strict =
            quirks.contains("refuses-holes") || quirks.contains("ignores-holes") || omits_holes();
        return holes_.contains({table, number}) || (strict && std::ranges::none_of(points_, holds));
    }

    /// A table's block reaches from its first point to the end of its last point.
    bool breaks_block(Table table, modbus::Range read) const {
        int first = INT_MAX;
        int end = 0;
        for (const auto& point : points_) {
            if (point.table == table) {
                first = std::min(first, point.first);
                end = std::max(end, point.range().end());
            }
        }
        return (quirks.contains("block-start") && read.first != first) ||
               (quirks.contains("whole-block") && (read.first != first || read.end() != end));
    }

    bool has_function(int function) const override {
        return (function >= 1 && function <= 6) || function == 16;
    }

    int read(int first, std::span<std::uint16_t> values) override {
        return read_table(MODBUS_FC_READ_HOLDING_REGISTERS, first, values);
    }

    int read_table(int function, int first, std::span<std::uint16_t> values) override {
        constexpr std::array tables{Table::coil, Table::discrete, Table::holding, Table::input};
        const auto table = tables.at(function - 1);
        if (uptime_) {
            const auto& point = points_[*uptime_];
            put(point, 0,
                bits_for(point, fmt::format("{}", to_seconds(clock().now() - started_)), 0));
        }
        Words found;
        for (int number = first; number < first + std::ssize(values); ++number) {
            if (!lacks(table, number)) {
                found.push_back(word(table, number));
            }
        }
        if (found.size() < (omits_holes() ? 1 : values.size()) || std::ssize(values) > max_read_ ||
            breaks_block(table, {first, static_cast<int>(values.size())})) {
            ++refusals_;
            return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
        }
        if (quirks.contains("clears-on-read")) {
            words_.erase(words_.lower_bound({table, first}),
                         words_.lower_bound({table, first + static_cast<int>(values.size())}));
        }
        values_sent_ = found.size();
        found.resize(values.size());
        std::ranges::copy(found, values.begin());
        return 0;
    }

    int write(int first, const Words& values, int function) override {
        const auto table = function == MODBUS_FC_WRITE_SINGLE_COIL ? Table::coil : Table::holding;
        for (int number = first; const auto value : values) {
            words_[{table, number++}] = value;
        }
        return 0;
    }

    std::vector<points::Point> points_;
    std::optional<int> uptime_;
    TimePoint started_{};
    std::map<std::pair<Table, int>, std::uint16_t> words_;
    std::set<std::pair<Table, int>> holes_;
    int max_read_ = MODBUS_MAX_READ_BITS;
    int refusals_ = 0;
    /// The number of addresses that the last read found.
    std::optional<std::size_t> values_sent_;
};

}  // namespace

std::unique_ptr<SimulatedDevice> make_module(const Clock& clock, const site::DeviceConfig& config,
                                             const bus::Serial& line) {
    auto device = std::make_unique<Module>(clock, config, line);
    device->power_on();
    return device;
}

}  // namespace signbus::sim
