#include "signbus/profiles/item.hpp"

#include <algorithm>
#include <array>

namespace signbus::profiles {
namespace {

constexpr std::size_t max_items = 128;
constexpr int max_width = 1024;

const Names type_names{"u8",    "u16", "u24",     "u32", "i16", "i32",
                       "float", "bcd", "decimal", "hex", "text"};
const Names checksum_names{"xor",       "sum",          "negated-sum", "crc16-modbus",
                           "crc16-arc", "crc16-xmodem", "crc16-ccitt"};

/// The values that a field's `map` may have; empty for any.
Names map_keys(Field field) {
    switch (field) {
        case Field::sign: return {"plus", "minus"};
        case Field::blink: return {"off", "on"};
        case Field::color: return {"red", "green", "yellow"};
        case Field::effect:
            return {"none",        "scroll-left", "scroll-right", "scroll-up",
                    "scroll-down", "typewriter",  "marquee"};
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

/// One character, or its code.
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
    return item.is(Field::checksum) && item.checksum >= Checksum::crc_modbus ? Type::u16 : Type::u8;
}

/// The keys that say how a field, or some bits, are written.
void read_form(Fields& fields, Item& item, Place place) {
    const Names orders{"high-first", "low-first"};
    item.type = fields.choice<Type>("type", type_names).value_or(usual_type(item, place));
    const bool reflected = item.is(Field::checksum) && (item.checksum == Checksum::crc_modbus ||
                                                        item.checksum == Checksum::crc_arc);
    item.low_byte_first = fields.choice("byte_order", orders).value_or(reflected ? 1 : 0) == 1;
    // In a frame, "low-first" means the whole number; in registers, only each of them.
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

/// The keys that say what its value is.
void read_value(Fields& fields, Item& item) {
    if (item.field == Field::checksum) {
        item.checksum = fields.choice<Checksum>("kind", checksum_names).value_or(item.checksum);
        fields.require({"kind"});
    } else if (item.field == Field::brightness) {
        item.most = fields.integer("max", 1, 0xFFFF).value_or(item.most);
    }
    if (item.field == Field::checksum || item.field == Field::length) {
        item.from = fields.read("from", read_name).value_or("");
        item.to = fields.read("to", read_name).value_or("");
    }
    if (item.field >= Field::text_length) {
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
        if (*field >= Field::length) {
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
    if (item.type > Type::u32 || width != size_of(item.type) * 8) {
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
    if (place == Place::registers && item.field >= Field::length) {
        fields.reject("field", "the gateway frames Modbus writes itself; remove this field");
    } else if (place == Place::reply && field && item.field < Field::address) {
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

/// A register's value; or bytes in hex, where a reply may have ?? for any.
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
    static const Names names{"number",  "magnitude",   "decimals",   "sign",
                             "text",    "text-length", "line",       "color",
                             "blink",   "effect",      "brightness", "expiry",
                             "address", "length",      "checksum",   "body"};
    return names;
}

int size_of(Type type) {
    constexpr std::array sizes{1, 2, 3, 4, 2, 4, 4, 0, 0, 0, 0};
    return sizes.at(static_cast<std::size_t>(type));
}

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
