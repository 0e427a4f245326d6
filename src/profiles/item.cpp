#include "signbus/profiles/item.hpp"

#include <algorithm>
#include <array>

#include "signbus/base/enum_table.hpp"
#include "signbus/content/content.hpp"

namespace signbus::profiles {
namespace {

constexpr std::size_t max_items = 128;
constexpr int max_width = 1024;

constexpr auto field_rows = std::to_array<FieldInfo>({
    {Field::number, "number", FieldScope::number, false},
    {Field::magnitude, "magnitude", FieldScope::number, false},
    {Field::decimals, "decimals", FieldScope::number, false},
    {Field::sign, "sign", FieldScope::number, false},
    {Field::text, "text", FieldScope::content, false},
    {Field::text_length, "text-length", FieldScope::content, true},
    {Field::line, "line", FieldScope::line, true},
    {Field::color, "color", FieldScope::style, true},
    {Field::blink, "blink", FieldScope::style, true},
    {Field::effect, "effect", FieldScope::style, true},
    {Field::brightness, "brightness", FieldScope::brightness, true},
    {Field::expiry, "expiry", FieldScope::expiry, true},
    {Field::address, "address", FieldScope::address, true},
    {Field::length, "length", FieldScope::framing, true},
    {Field::checksum, "checksum", FieldScope::framing, true},
    {Field::body, "body", FieldScope::framing, true},
});
constexpr EnumTable field_table(&FieldInfo::field, field_rows);

constexpr auto type_rows = std::to_array<TypeInfo>({
    {Type::u8, "u8", TypeInfo::Family::unsigned_integer, 1},
    {Type::u16, "u16", TypeInfo::Family::unsigned_integer, 2},
    {Type::u24, "u24", TypeInfo::Family::unsigned_integer, 3},
    {Type::u32, "u32", TypeInfo::Family::unsigned_integer, 4},
    {Type::i16, "i16", TypeInfo::Family::signed_integer, 2},
    {Type::i32, "i32", TypeInfo::Family::signed_integer, 4},
    {Type::real, "float", TypeInfo::Family::real, 4},
    {Type::bcd, "bcd", TypeInfo::Family::digits_or_text, 0},
    {Type::decimal, "decimal", TypeInfo::Family::digits_or_text, 0},
    {Type::hex, "hex", TypeInfo::Family::digits_or_text, 0},
    {Type::text, "text", TypeInfo::Family::digits_or_text, 0},
});
constexpr EnumTable type_table(&TypeInfo::type, type_rows);

struct ChecksumInfo {
    Checksum checksum;
    std::string_view name;
    /// The type and the byte order that apply when the profile gives none.
    Type default_type;
    bool low_byte_first;
};

constexpr auto checksum_rows = std::to_array<ChecksumInfo>({
    {Checksum::exclusive_or, "xor", Type::u8, false},
    {Checksum::sum, "sum", Type::u8, false},
    {Checksum::negated_sum, "negated-sum", Type::u8, false},
    {Checksum::crc_modbus, "crc16-modbus", Type::u16, true},
    {Checksum::crc_arc, "crc16-arc", Type::u16, true},
    {Checksum::crc_xmodem, "crc16-xmodem", Type::u16, false},
    {Checksum::crc_ccitt, "crc16-ccitt", Type::u16, false},
});
constexpr EnumTable checksum_table(&ChecksumInfo::checksum, checksum_rows);

template <class Table>
Names names_in(const Table& table) {
    Names names;
    for (const auto& row : table) {
        names.push_back(row.name);
    }
    return names;
}

/// Returns the values that the field's `map` may have. An empty list allows any value.
Names map_keys(Field field) {
    switch (field) {
        case Field::sign: return {"plus", "minus"};
        case Field::blink: return {"off", "on"};
        case Field::color: return {"red", "green", "yellow"};
        case Field::effect: return content::effect_names();
        default: return {};
    }
}

Bytes read_ascii(const Value& value) {
    const auto text = read_text(value);
    if (std::ranges::any_of(bytes_of(text), [](auto byte) { return byte >= 0x80; })) {
        throw Error(Reason::bad_value, "must be ASCII, not {}; give other bytes in hex",
                    quote(text));
    }
    return {text.begin(), text.end()};
}

/// Reads one character, or the number of a character.
char read_pad(const Value& value) {
    return static_cast<char>(value.text().size() == 1 ? read_ascii(value).front()
                                                      : read_integer(value, 0, 255));
}

void read_map(Fields& fields, Item& item) {
    const auto keys = map_keys(item.field);
    const auto read = [&](const Value& value) {
        decltype(item.map) map;
        for (const auto& [key, code] : value.members()) {
            if (item.type == Type::text) {
                read_ascii(code);
            } else {
                read_integer(code, INT32_MIN, UINT32_MAX);
            }
            map.emplace_back(keys.empty() ? key : keys[read_choice(key, keys)], code.text());
        }
        if (map.empty() || map.size() > max_items) {
            throw Error(Reason::bad_value,
                        "must have 1 to {} values with their codes, such as {{red: 1}}", max_items);
        }
        return map;
    };
    item.map = fields.read("map", read).value_or(item.map);
    if (item.field == Field::color || item.field == Field::effect) {
        fields.require({"map"});
    }
}

Type usual_type(const Item& item, Place place) {
    if (item.is(Field::text)) {
        return Type::text;
    }
    if (place == Place::registers) {
        return item.is(Field::number) ? Type::i16 : Type::u16;
    }
    return item.is(Field::checksum) ? checksum_table[item.checksum].default_type : Type::u8;
}

/// Reads the keys that say how a field or a group of bits is written.
void read_form(Fields& fields, Item& item, Place place) {
    const Names orders{"high-first", "low-first"};
    item.type = fields.choice<Type>("type", names_in(type_table)).value_or(usual_type(item, place));
    const bool reflected = item.is(Field::checksum) && checksum_table[item.checksum].low_byte_first;
    item.low_byte_first = fields.choice("byte_order", orders).value_or(reflected ? 1 : 0) == 1;
    // In a frame, "low-first" applies to the whole number. In registers, it applies only within
    // each register.
    item.low_word_first =
        fields.choice("word_order", orders)
            .value_or(place != Place::registers && item.low_byte_first ? 1 : 0) == 1;
    if (size_of(item.type) > 0) {
        return;
    }
    const bool is_text = item.type == Type::text;
    item.width = fields.integer("width", 1, is_text ? max_width : 16).value_or(0);
    item.min_width = fields.integer("min_width", 1, is_text ? max_width : 16).value_or(0);
    item.pad = fields.read("pad", read_pad).value_or(is_text ? ' ' : '0');
    item.aligns_right =
        fields.choice("align", {"left", "right"}).value_or(item.is(Field::text) ? 0 : 1) == 1;
    item.reversed = fields.flag("reversed").value_or(false);
    item.wide = place == Place::registers && fields.integer("per_register", 1, 2) == 1;
    if (item.type == Type::bcd || item.is(Field::checksum) || item.is(Field::length)) {
        fields.require({"width"});
    }
}

/// Reads the keys that say how the field's value is computed.
void read_value(Fields& fields, Item& item) {
    if (item.field == Field::checksum) {
        item.checksum =
            fields.choice<Checksum>("kind", names_in(checksum_table)).value_or(item.checksum);
        fields.require({"kind"});
    } else if (item.field == Field::brightness) {
        item.most = fields.integer("max", 1, 0xFFFF).value_or(item.most);
    }
    if (item.field == Field::checksum || item.field == Field::length) {
        item.from = fields.read("from", read_name).value_or("");
        item.to = fields.read("to", read_name).value_or("");
    }
    if (info(item.field).takes_offset) {
        item.offset = fields.integer("offset", -0xFFFF, 0xFFFF).value_or(0);
    }
    if (item.field == Field::text_length || item.field == Field::brightness) {
        item.least = fields.integer("min", 0, 0xFFFF);
    }
}

Item read_bit_field(Fields fields) {
    Item part;
    if (const auto field = fields.choice<Field>("field", field_names())) {
        part = {.kind = Item::Kind::field, .field = *field};
        read_value(fields, part);
        read_map(fields, part);
        if (info(*field).scope == FieldScope::framing) {
            fields.reject("field", "this field can't stand among bits");
        }
    } else if (!fields.has("field")) {
        part.offset = fields.integer("value", 0, 0xFFFF).value_or(0);
    }
    part.width = fields.integer("width", 1, 32).value_or(1);
    fields.require({"width"});
    fields.finish();
    return part;
}

void read_bits(Fields& fields, Item& item, Place place) {
    item.kind = Item::Kind::bits;
    read_form(fields, item, place);
    int width = 0;
    for (const auto& part : fields.list("bits", 32)) {
        width += item.parts.emplace_back(read_bit_field(fields.nested(part, "bits"))).width;
    }
    if (info(item.type).family != TypeInfo::Family::unsigned_integer ||
        width != size_of(item.type) * 8) {
        fields.reject(
            "bits",
            fmt::format(
                "the widths add up to {} bits, which must fill a type of u8, u16, u24 or u32",
                width));
    }
}

void read_field(Fields& fields, Item& item, Place place) {
    const auto field = fields.choice<Field>("field", field_names());
    item.kind = field ? Item::Kind::field : Item::Kind::bytes;
    item.field = field.value_or(item.field);
    if (item.field == Field::body) {
        return;
    }
    read_value(fields, item);
    read_form(fields, item, place);
    read_map(fields, item);
    const auto scope = info(item.field).scope;
    if (place == Place::registers && scope == FieldScope::framing) {
        fields.reject("field", "the gateway frames Modbus writes itself; remove this field");
    } else if (place == Place::reply && field && scope != FieldScope::address &&
               scope != FieldScope::framing) {
        fields.reject("field", "a reply can hold only an address, a length or a checksum");
    } else if (item.is(Field::text) && item.type != Type::text && item.map.empty()) {
        fields.reject("type", R"(text needs a "map" to be written as a number)");
    }
}

Item read_keyed(Fields fields, Place place) {
    Item item;
    if (fields.has("ascii")) {
        item.bytes = fields.read("ascii", read_ascii).value_or(Bytes{});
    } else if (place != Place::registers && fields.has("mark")) {
        item = {.kind = Item::Kind::mark, .name = fields.read("mark", read_name).value_or("")};
    } else if (place != Place::registers && fields.has("unsent")) {
        item = {.kind = Item::Kind::unsent,
                .bytes = fields.read("unsent", read_hex).value_or(Bytes{})};
    } else if (fields.has("bits")) {
        read_bits(fields, item, place);
    } else {
        fields.require({"field"});
        read_field(fields, item, place);
    }
    fields.finish();
    return item;
}

/// Reads the value of a register, or else bytes in hex. In a reply, ?? stands for any byte.
void read_plain(const Value& value, Place place, Items& items) {
    if (place == Place::registers) {
        append_word(items.emplace_back().bytes,
                    low_word(read_integer(value, INT16_MIN, UINT16_MAX)));
        return;
    }
    const auto text = read_text(value);
    for (std::string_view rest = text;; items.push_back({Item::Kind::any})) {
        const auto any = place == Place::reply ? rest.find("??") : std::string_view::npos;
        if (auto bytes = read_hex(rest.substr(0, any)); !bytes.empty()) {
            items.push_back({.bytes = std::move(bytes)});
        }
        if (any == std::string_view::npos) {
            return;
        }
        rest.remove_prefix(any + 2);
    }
}

}  // namespace

const Names& field_names() {
    static const Names names = names_in(field_table);
    return names;
}

const FieldInfo& info(Field field) { return field_table[field]; }

const TypeInfo& info(Type type) { return type_table[type]; }

const Item* find_field(const Items& items, Field field) {
    for (const auto& item : items) {
        if (const Item* found = item.is(field) ? &item : find_field(item.parts, field)) {
            return found;
        }
    }
    return nullptr;
}

Items read_items(Fields& fields, std::string_view key, Place place) {
    Items items;
    fields.read(key, [&](const Value& given) {
        const bool is_list = given.get<List>() != nullptr;
        for (const auto& value :
             is_list ? std::span(read_list(given, max_items)) : std::span(&given, 1)) {
            if (value.get<Object>() != nullptr) {
                items.push_back(read_keyed(fields.nested(value, std::string(key)), place));
            } else {
                read_plain(value, place, items);
            }
        }
        if (items.empty()) {
            throw Error(Reason::bad_value, "can't be empty");
        }
        return true;
    });
    return items;
}

}  // namespace signbus::profiles
