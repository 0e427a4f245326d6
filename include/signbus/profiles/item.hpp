#pragma once

#include "signbus/base/fields.hpp"

/// Devices that are described by a file, as docs/reference/profiles.md has it.
namespace signbus::profiles {

/// What the gateway fills in.
enum class Field {
    number,
    magnitude,
    decimals,
    sign,
    text,
    text_length,
    line,
    color,
    blink,
    effect,
    brightness,
    expiry,
    address,
    length,
    checksum,
    body,
};
const Names& field_names();

/// Which writes of a profile may use a field.
enum class FieldScope {
    number,      ///< The sections `number` and `large_number`.
    content,     ///< Every section that shows content.
    line,        ///< A write with `each_line`.
    style,       ///< The section `style`, and every section that shows content.
    brightness,  ///< The section `brightness`.
    expiry,      ///< The same as `style`, but no write to flash.
    address,     ///< Every write, and replies too.
    framing,     ///< Every frame and reply, but no Modbus write and no `bits`.
};

struct FieldInfo {
    Field field;
    std::string_view name;
    FieldScope scope;
    /// The field takes the key `offset`.
    bool takes_offset;
};
const FieldInfo& info(Field field);

/// How it is written. The last four have a width.
enum class Type { u8, u16, u24, u32, i16, i32, real, bcd, decimal, hex, text };

enum class Checksum { exclusive_or, sum, negated_sum, crc_modbus, crc_arc, crc_xmodem, crc_ccitt };

/// One piece of a frame, or of the values of a Modbus write.
struct Item {
    enum class Kind {
        bytes,
        unsent,  ///< bytes that only checksums see
        any,     ///< in a reply: one byte of any value
        mark,
        field,
        bits,
    };

    Kind kind = Kind::bytes;
    Bytes bytes;
    /// Of a mark.
    std::string name;

    Field field = Field::number;
    Type type = Type::u8;
    bool low_byte_first = false;
    bool low_word_first = false;
    /// In digits or characters; among `bits`, in bits. 0 for as many as it takes.
    int width = 0;
    int min_width = 0;
    char pad = ' ';
    bool aligns_right = false;
    bool reversed = false;
    /// Each character has a register to itself.
    bool wide = false;
    /// A number is raised to `least`, after `offset` is added. Brightness runs from there to
    /// `most`.
    int offset = 0;
    std::optional<int> least;
    int most = 100;
    /// What stands for each value: a number, or for the type `text` some characters.
    std::vector<std::pair<std::string, std::string>> map;

    Checksum checksum = Checksum::sum;
    /// The marks around the span of a length or a checksum.
    std::string from;
    std::string to;

    /// Of `bits`, from the highest. One of the kind `bytes` is the constant in its `offset`.
    std::vector<Item> parts;

    bool is(Field which) const { return kind == Kind::field && field == which; }
    /// Tells whether the item holds the number that is shown, with or without its sign.
    bool is_shown_number() const { return is(Field::number) || is(Field::magnitude); }
};
using Items = std::vector<Item>;

struct TypeInfo {
    enum class Family { unsigned_integer, signed_integer, real, digits_or_text };

    Type type;
    std::string_view name;
    Family family;
    /// The size in bytes. It is 0 for a type whose size comes from the item's `width`.
    int size;
};
const TypeInfo& info(Type type);
inline int size_of(Type type) { return info(type).size; }
/// The first with that field, among bits too; or null.
const Item* find_field(const Items& items, Field field);

/// Where items stand, which decides what they may be.
enum class Place { registers, frame, reply };
/// Reads the list at `key`, and reports mistakes through `fields`.
Items read_items(Fields& fields, std::string_view key, Place place);

}  // namespace signbus::profiles
