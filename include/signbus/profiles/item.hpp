#pragma once

#include "signbus/base/fields.hpp"

/// A profile is a file that describes a device. docs/reference/profiles.md gives its format.
namespace signbus::profiles {

/// A value that the gateway puts into a frame.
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

/// How a value is written.
enum class Type { u8, u16, u24, u32, i16, i32, real, bcd, decimal, hex, text };

enum class Checksum { exclusive_or, sum, negated_sum, crc_modbus, crc_arc, crc_xmodem, crc_ccitt };

/// One piece of a frame, or of the values of a Modbus write.
struct Item {
    enum class Kind {
        bytes,
        /// Bytes that count for a checksum, but are not sent.
        unsent,
        /// One byte of any value, in a reply.
        any,
        mark,
        field,
        bits,
    };

    Kind kind = Kind::bytes;
    Bytes bytes;
    /// The name of a mark.
    std::string name;

    Field field = Field::number;
    Type type = Type::u8;
    bool low_byte_first = false;
    bool low_word_first = false;
    /// The width in digits or characters, or in bits for a part of `bits`. With 0, the item is as
    /// wide as its value.
    int width = 0;
    int min_width = 0;
    char pad = ' ';
    bool aligns_right = false;
    bool reversed = false;
    /// Each character has a register to itself.
    bool wide = false;
    /// This is added to a number before the number is written.
    int offset = 0;
    /// A smaller result is raised to this value.
    std::optional<int> least;
    /// The value that stands for a brightness of 100%.
    int most = 100;
    /// The code that is written for each value. A code is a number, or some characters if the type
    /// is `text`.
    std::vector<std::pair<std::string, std::string>> map;

    Checksum checksum = Checksum::sum;
    /// The marks around the span of a length or a checksum.
    std::string from;
    std::string to;

    /// The parts of `bits`, from the highest bit. A part of the kind `bytes` is a constant, whose
    /// value is in its `offset`.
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
/// Returns the first item with this field, or null. It also searches the parts of `bits`.
const Item* find_field(const Items& items, Field field);

/// The place in a profile where items are listed. Each place allows different items.
enum class Place { registers, frame, reply };
/// Reads the list at `key`, and reports mistakes through `fields`.
Items read_items(Fields& fields, std::string_view key, Place place);

}  // namespace signbus::profiles
