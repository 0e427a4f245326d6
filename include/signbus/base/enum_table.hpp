#pragma once

#include <array>
#include <cstddef>

namespace signbus {

/// The properties of an enum, with one row for each value. The first member of a row is the value.
/// A table whose rows are not in the order of the enum does not compile.
template <class Row, std::size_t Size>
class EnumTable {
public:
    template <class Enum>
    consteval EnumTable(Enum Row::* key, const std::array<Row, Size>& rows) : rows_(rows) {
        for (std::size_t index = 0; index < Size; ++index) {
            if (static_cast<std::size_t>(rows[index].*key) != index) {
                throw "the rows must be in the order of the enum";
            }
        }
    }

    template <class Enum>
    constexpr const Row& operator[](Enum value) const {
        return rows_.at(static_cast<std::size_t>(value));
    }
    constexpr auto begin() const { return rows_.begin(); }
    constexpr auto end() const { return rows_.end(); }

private:
    std::array<Row, Size> rows_;
};

}  // namespace signbus
