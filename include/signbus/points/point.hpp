#pragma once

#include "signbus/base/fields.hpp"
#include "signbus/modbus/pdu.hpp"

/// Values that are polled from Modbus devices, and the plan for reading them with few requests.
namespace signbus::points {

constexpr int max_slot = 999;

enum class Table { holding, input, coil, discrete };
enum class Type { u16, i16, u32, i32, real, u64, i64, real64, bcd, bcd32 };

const Names& table_names();
const Names& type_names();
modbus::Function function_for(Table table);
inline bool holds_bits(Table table) { return table == Table::coil || table == Table::discrete; }

struct Point {
    std::string name;
    Table table = Table::holding;
    int first = 0;
    Type type = Type::u16;
    /// With a count, the point is a list of that many values in a row.
    std::optional<int> count;
    /// The point is this bit of a register. Bit 0 is the lowest.
    std::optional<int> bit;
    bool low_word_first = false;
    bool low_byte_first = false;
    double scale = 1;
    double offset = 0;
    /// The values that mean "no value", in the form that `bits_of_value` gives.
    std::vector<std::uint64_t> unknown;
    /// The decimals that a display shows.
    int decimals = 0;
    Duration every = 1s;
    /// The slot of the first value in the gateway's register map.
    std::optional<int> slot;

    int size() const { return count.value_or(1); }
    bool is_bits() const { return holds_bits(table) || bit; }
    /// The number of registers that one value takes.
    int width() const;
    bool is_signed() const { return type == Type::i16 || type == Type::i32 || type == Type::i64; }
    bool is_real() const { return type == Type::real || type == Type::real64; }
    bool is_bcd() const { return type == Type::bcd || type == Type::bcd32; }
    /// The largest raw value of a whole number. A counter wraps to 0 after it.
    std::uint64_t largest_raw() const;
    /// All the registers, coils or inputs that the point needs.
    modbus::Range range() const;
    bool operator==(const Point&) const = default;
};

/// Reads a point's keys from the config, and reports mistakes through `fields`.
Point read_point(Fields& fields);
/// Says what to write for a number from a manual that counts from 1 after a digit for the table.
std::string manual_number_advice(int number, Table table, int address);

/// Gives the bits of the value at the start of `words`, with its words and bytes in order. Each
/// coil or input has a word of its own. For a point of bits, `index` chooses the bit.
std::uint64_t bits_of_value(const Point& point, std::span<const std::uint16_t> words, int index);
/// Gives the whole number that the bits hold, with no sign. A BCD digit above 9 gives none.
std::optional<std::uint64_t> raw_value(const Point& point, std::uint64_t bits);
/// Gives the value with its scale and offset. It is not finite if the bits hold no number.
double decode(const Point& point, std::uint64_t bits);

/// A part of a point that must be read in one request: one number, or all the bits of the point.
struct Span {
    int point = 0;
    /// The index of the span's first value among the values of the point.
    int index = 0;
    Table table = Table::holding;
    modbus::Range range;
    Duration every{};
};

/// The spans are sorted by table and address.
std::vector<Span> spans_of(const std::vector<Point>& points);

}  // namespace signbus::points
