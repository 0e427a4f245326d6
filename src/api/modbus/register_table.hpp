#pragma once

#include "signbus/api/modbus/registers.hpp"

/// The layout of the gateway's register map. Reads, writes and tags all come from this one table.
namespace signbus::api {

/// Each display has a block of this many registers. The blocks follow each other by slot.
constexpr int display_block_size = 100;
constexpr modbus::Range display_blocks{10000, (site::max_slot + 1) * display_block_size};

/// What a row's registers describe. Each kind has its own slots.
enum class RowSubject {
    gateway,
    zone,
    zone_pair,  ///< A sequence number and a change. A zone may have several pairs.
    display,
    display_block,
    device,
    point,
};

enum class RegisterType { uint16, int16, bits, int32, float32, string };
std::string_view name(RegisterType type);

/// What a write to a row's registers sets.
enum class WriteTarget {
    none,
    zone_free,
    zone_occupied,
    zone_mode,
    zone_adjust,
    number,
    display_block
};

/// What a row is read from. Only the members for the row's subject are set.
struct RegisterSource {
    const site::Site& site;
    const site::Zone* zone = nullptr;
    /// The number of the pair among those of its zone.
    int pair = 0;
    const site::Display* display = nullptr;
    const site::Device* device = nullptr;
    /// A point's value, if it has one.
    std::optional<double> value;
    /// The register's place among those that the row has for one slot.
    int index = 0;
};

/// One value of the map, which repeats for each slot of its subject.
struct RegisterRow {
    RowSubject subject;
    /// The registers of slot 0.
    modbus::Range registers;
    /// The last part of the tag's name. A row with an empty name has no tag.
    std::string_view name;
    RegisterType type;
    WriteTarget target;
    std::string_view description;
    /// Gives one register, or the whole value if the type has 32 bits. An unused slot reads as 0
    /// without a call, except for a point.
    std::int64_t (*read)(const RegisterSource& from);

    constexpr int slot_count() const {
        const int last = subject == RowSubject::point ? points::max_slot : site::max_slot;
        return subject == RowSubject::gateway ? 1 : last + 1;
    }
    /// The distance from the registers of one slot to those of the next.
    constexpr int stride() const {
        return subject == RowSubject::display_block ? display_block_size : registers.count;
    }
    int slot_of(int address) const { return (address - registers.first) / stride(); }
    bool is_of_a_zone() const {
        return subject == RowSubject::zone || subject == RowSubject::zone_pair;
    }
};

/// The rows of one subject are in the order of their tags.
std::span<const RegisterRow> register_rows();
/// Gives null if the map has no such register.
const RegisterRow* find_register(int address);

}  // namespace signbus::api
