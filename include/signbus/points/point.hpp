#pragma once

#include "signbus/base/fields.hpp"
#include "signbus/modbus/pdu.hpp"

/// Values that are polled from Modbus devices: where they are, and how few reads get them all.
namespace signbus::points {

constexpr int max_slot = 999;

enum class Table { holding, input, coil, discrete };
enum class Type { u16, i16, u32, i32, real };

const Names& table_names();
const Names& type_names();
modbus::Function function_for(Table table);
inline bool holds_bits(Table table) { return table == Table::coil || table == Table::discrete; }

struct Point {
    std::string name;
    Table table = Table::holding;
    int first = 0;
    Type type = Type::u16;
    /// With a count it is a list, of that many values in a row.
    std::optional<int> count;
    /// It is this bit of a register, counted from the lowest.
    std::optional<int> bit;
    bool low_word_first = false;
    bool low_byte_first = false;
    double scale = 1;
    double offset = 0;
    /// For showing it on a display.
    int decimals = 0;
    Duration every = 1s;
    /// Of its first value in the gateway's register map.
    std::optional<int> slot;

    int size() const { return count.value_or(1); }
    bool is_bits() const { return holds_bits(table) || bit; }
    /// The registers that one number takes.
    int width() const { return type == Type::u16 || type == Type::i16 ? 1 : 2; }
    /// All the registers, coils or inputs that it needs.
    modbus::Range range() const;
    bool operator==(const Point&) const = default;
};

/// Reads all its keys, and reports mistakes through `fields`.
Point read_point(Fields& fields);

/// One value from the words at its start. A coil or an input has a word to itself. `index` is
/// only for bits, which are all read together.
double decode(const Point& point, std::span<const std::uint16_t> words, int index);

/// A part of a point that no read may cut: one number, or all its bits.
struct Span {
    int point = 0;
    /// Of its first value among the point's.
    int index = 0;
    Table table = Table::holding;
    modbus::Range range;
    Duration every{};
};

/// In the order of their tables and addresses.
std::vector<Span> spans_of(const std::vector<Point>& points);

}  // namespace signbus::points
