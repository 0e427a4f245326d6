#include "signbus/points/point.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include <fmt/core.h>

namespace signbus::points {
namespace {

constexpr int register_bits = 16;

double through_text(const std::string& text) { return std::strtod(text.c_str(), nullptr); }

double unscaled(const Point& point, std::span<const std::uint16_t> words, int index) {
    const auto word = [&](int at) -> std::uint32_t {
        const auto one = words[at];
        return point.low_byte_first ? make_word(low_byte(one), high_byte(one)) : one;
    };
    if (holds_bits(point.table)) {
        return words[index];
    }
    if (point.bit) {
        const int bit = *point.bit + index;
        return (word(bit / register_bits) >> (bit % register_bits)) & 1U;
    }
    if (point.width() == 1) {
        const auto one = static_cast<std::uint16_t>(word(0));
        return point.type == Type::u16 ? int{one} : int{static_cast<std::int16_t>(one)};
    }
    const int high = point.low_word_first ? 1 : 0;
    const std::uint32_t both = (word(high) << 16U) | word(1 - high);
    if (point.type == Type::real) {
        // The float is converted through its shortest text, so that 12.3 does not become
        // 12.300000191.
        return through_text(fmt::format("{}", std::bit_cast<float>(both)));
    }
    return point.type == Type::u32 ? static_cast<double>(both) : static_cast<std::int32_t>(both);
}

}  // namespace

const Names& table_names() {
    static const Names names{"holding", "input", "coil", "discrete"};
    return names;
}

const Names& type_names() {
    static const Names names{"u16", "i16", "u32", "i32", "float"};
    return names;
}

modbus::Function function_for(Table table) {
    constexpr std::array functions{modbus::read_holding, modbus::read_input_registers,
                                   modbus::read_coils, modbus::read_inputs};
    return functions.at(static_cast<std::size_t>(table));
}

modbus::Range Point::range() const {
    if (bit) {
        return {first, (*bit + size() + register_bits - 1) / register_bits};
    }
    return {first, size() * width()};
}

double decode(const Point& point, std::span<const std::uint16_t> words, int index) {
    const double raw = unscaled(point, words, index);
    if (point.scale == 1 && point.offset == 0) {
        return raw;
    }
    // Rounding keeps 234 tenths from becoming 23.400000000000002. Adding 0 turns -0 into 0.
    const double scaled = (raw * point.scale) + point.offset;
    const double largest = std::max(std::abs(scaled), std::abs(point.offset));
    const int decimals = largest > 0 && std::isfinite(largest)
                             ? std::clamp(12 - static_cast<int>(std::log10(largest)), 0, 30)
                             : 0;
    return through_text(fmt::format("{:.{}f}", scaled, decimals)) + 0.0;
}

std::vector<Span> spans_of(const std::vector<Point>& points) {
    std::vector<Span> spans;
    for (int number = 0; const Point& point : points) {
        for (int index = 0; index < (point.is_bits() ? 1 : point.size()); ++index) {
            const auto range =
                point.is_bits()
                    ? point.range()
                    : modbus::Range{point.first + (index * point.width()), point.width()};
            spans.push_back({number, index, point.table, range, point.every});
        }
        ++number;
    }
    std::ranges::sort(spans, {}, [](const Span& span) {
        return std::tuple(span.table, span.range.first, span.range.count, span.point);
    });
    return spans;
}

}  // namespace signbus::points
