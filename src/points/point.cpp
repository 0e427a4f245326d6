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

double unscaled(const Point& point, std::uint64_t bits) {
    switch (point.type) {
        case Type::i16: return static_cast<std::int16_t>(bits);
        case Type::i32: return static_cast<std::int32_t>(bits);
        case Type::i64: return static_cast<double>(static_cast<std::int64_t>(bits));
        case Type::real64: return std::bit_cast<double>(bits);
        case Type::real:
            // The float is converted through its shortest text, so that 12.3 does not become
            // 12.300000191.
            return through_text(
                fmt::format("{}", std::bit_cast<float>(static_cast<std::uint32_t>(bits))));
        default: break;
    }
    const auto raw = raw_value(point, bits);
    return raw ? static_cast<double>(*raw) : std::nan("");
}

}  // namespace

const Names& table_names() {
    static const Names names{"holding", "input", "coil", "discrete"};
    return names;
}

const Names& type_names() {
    static const Names names{"u16", "i16", "u32",    "i32", "float",
                             "u64", "i64", "double", "bcd", "bcd32"};
    return names;
}

modbus::Function function_for(Table table) {
    constexpr std::array functions{modbus::read_holding, modbus::read_input_registers,
                                   modbus::read_coils, modbus::read_inputs};
    return functions.at(static_cast<std::size_t>(table));
}

int Point::width() const {
    switch (type) {
        case Type::u16:
        case Type::i16:
        case Type::bcd: return 1;
        case Type::u64:
        case Type::i64:
        case Type::real64: return 4;
        default: return 2;
    }
}

std::uint64_t Point::largest_raw() const {
    if (is_bcd()) {
        return type == Type::bcd ? 9999 : 99'999'999;
    }
    return UINT64_MAX >> (64 - (width() * register_bits));
}

modbus::Range Point::range() const {
    if (bit) {
        return {first, (*bit + size() + register_bits - 1) / register_bits};
    }
    return {first, size() * width()};
}

std::uint64_t bits_of_value(const Point& point, std::span<const std::uint16_t> words, int index) {
    const auto word = [&](int at) -> std::uint64_t {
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
    std::uint64_t bits = 0;
    for (int at = 0; at < point.width(); ++at) {
        bits = (bits << register_bits) | word(point.low_word_first ? point.width() - 1 - at : at);
    }
    return bits;
}

std::optional<std::uint64_t> raw_value(const Point& point, std::uint64_t bits) {
    if (!point.is_bcd()) {
        return bits;
    }
    std::uint64_t number = 0;
    for (std::uint64_t weight = 1; bits != 0; bits >>= 4U, weight *= 10) {
        if ((bits & 0xFU) > 9) {
            return std::nullopt;
        }
        number += (bits & 0xFU) * weight;
    }
    return number;
}

double decode(const Point& point, std::uint64_t bits) {
    const double raw = unscaled(point, bits);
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
