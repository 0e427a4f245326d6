#include "render.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include <boost/crc.hpp>

namespace signbus::profiles {
namespace {

std::string_view name_of(Field field) { return info(field).name; }

/// Returns the field's value as a word. A `map` uses this word as its key, and the type `text`
/// writes it.
std::string word_for(const Item& item, const FieldValues& values, std::int64_t number) {
    switch (item.field) {
        case Field::number: return values.number.text();
        case Field::magnitude:
            return content::Number{values.number.magnitude(), values.number.decimals}.text();
        case Field::sign: return values.number.negative() ? "minus" : "plus";
        case Field::text: return values.text;
        case Field::color:
            return std::string(
                Names{"off", "red", "green", "yellow"}.at(static_cast<std::size_t>(values.color)));
        case Field::blink: return values.blink ? "on" : "off";
        case Field::effect:
            return std::string(content::effect_names().at(static_cast<std::size_t>(values.effect)));
        default: return std::to_string(number);
    }
}

std::int64_t number_for(const Item& item, const FieldValues& values) {
    const auto adjusted = [&](std::int64_t number) {
        return std::max<std::int64_t>(number + item.offset, item.least.value_or(INT32_MIN));
    };
    switch (item.field) {
        case Field::number: return values.number.scaled;
        case Field::magnitude: return values.number.magnitude();
        case Field::decimals: return values.number.decimals;
        case Field::sign: return values.number.negative() ? 1 : 0;
        case Field::text_length: return adjusted(std::ssize(values.text));
        case Field::line: return adjusted(values.line);
        case Field::blink: return adjusted(values.blink ? 1 : 0);
        case Field::brightness:
            return adjusted(((std::int64_t{values.brightness} * item.most) + 50) / 100);
        case Field::expiry: return adjusted(values.expiry / 1s);
        case Field::address: return adjusted(values.address);
        default: return 0;
    }
}

const std::string& mapped(const Item& item, const std::string& word) {
    Names words;
    for (const auto& [key, code] : item.map) {
        if (key == word) {
            return code;
        }
        words.emplace_back(key);
    }
    throw Error(Reason::unsupported, "it has no {} {}; it takes {}", name_of(item.field),
                quote(word), join(words));
}

std::int64_t code_for(const Item& item, const FieldValues& values) {
    const auto number = number_for(item, values);
    return item.map.empty()
               ? number
               : read_integer(mapped(item, word_for(item, values, number)), INT32_MIN, UINT32_MAX);
}

void check_range(const Item& item, std::int64_t number, std::int64_t least, std::int64_t most) {
    if (number < least || number > most) {
        throw Error(Reason::does_not_fit, "its field {} holds {} to {}, and would need {}",
                    name_of(item.field), least, most, number);
    }
}

std::string padded(const Item& item, std::string text) {
    if (item.width > 0 && std::ssize(text) > item.width) {
        throw Error(Reason::does_not_fit, "its field {} holds {} bytes, and would need {}",
                    name_of(item.field), item.width, text.size());
    }
    const auto missing =
        std::max<std::ptrdiff_t>(0, std::max(item.width, item.min_width) - std::ssize(text));
    // Zeros go after a minus sign.
    const std::size_t start = item.pad == '0' && text.starts_with('-') ? 1 : 0;
    text.insert(item.aligns_right ? start : text.size(), missing, item.pad);
    if (item.reversed) {
        std::ranges::reverse(text);
    }
    return text;
}

Bytes write_characters(const Item& item, const std::string& text, Place place) {
    const auto characters = padded(item, text);
    Bytes bytes;
    for (const auto byte : bytes_of(characters)) {
        if (item.wide && byte < 0x80) {  // a Chinese character fills its register
            bytes.push_back(0);
        }
        bytes.push_back(byte);
    }
    const bool varies = item.width == 0 && item.map.empty();
    if (place == Place::registers && varies && bytes.size() % 2 != 0) {
        bytes.push_back(item.aligns_right ? ' ' : item.pad);
    }
    for (std::size_t at = 0;
         place == Place::registers && item.low_byte_first && at + 1 < bytes.size(); at += 2) {
        std::swap(bytes[at], bytes[at + 1]);
    }
    return bytes;
}

Bytes write_binary(const Item& item, std::uint64_t bits) {
    Bytes bytes;
    append_low_first(bytes, bits, size_of(item.type));
    if (!item.low_byte_first) {
        std::ranges::reverse(bytes);
    }
    if (bytes.size() == 4 && item.low_byte_first != item.low_word_first) {
        std::ranges::rotate(bytes, bytes.begin() + 2);
    }
    return bytes;
}

Bytes write_number(const Item& item, std::int64_t number, Place place) {
    if (item.type == Type::real) {
        return write_binary(item, std::bit_cast<std::uint32_t>(static_cast<float>(number)));
    }
    if (const int bits = size_of(item.type) * 8; bits > 0) {
        const std::int64_t least = info(item.type).family == TypeInfo::Family::signed_integer
                                       ? -(std::int64_t{1} << (bits - 1))
                                       : 0;
        check_range(item, number, least, least + (std::int64_t{1} << bits) - 1);
        return write_binary(item, number);
    }
    if (item.type == Type::decimal || item.type == Type::text) {
        return write_characters(item, std::to_string(number), place);
    }
    check_range(item, number, 0, INT64_MAX);
    if (item.type == Type::hex) {
        return write_characters(item, fmt::format("{:X}", number), place);
    }
    const auto digits =
        padded({.field = item.field, .width = item.width, .pad = '0', .aligns_right = true},
               std::to_string(number));
    auto bytes = read_hex(std::string(digits.size() % 2, '0') + digits);
    if (item.low_byte_first) {
        std::ranges::reverse(bytes);
    }
    return bytes;
}

Bytes write_field(const Item& item, const FieldValues& values, Place place) {
    if (item.type == Type::text) {
        const auto word = word_for(item, values, number_for(item, values));
        return write_characters(item, item.map.empty() ? word : mapped(item, word), place);
    }
    if (item.type == Type::real && item.is_shown_number()) {
        const auto real =
            item.is(Field::number) ? values.number.value() : std::abs(values.number.value());
        return write_binary(item, std::bit_cast<std::uint32_t>(static_cast<float>(real)));
    }
    return write_number(item, code_for(item, values), place);
}

Bytes write_bits(const Item& item, const FieldValues& values) {
    std::uint64_t bits = 0;
    for (const auto& part : item.parts) {
        const auto number = part.kind == Item::Kind::field ? code_for(part, values) : part.offset;
        check_range(part, number, 0, (std::int64_t{1} << part.width) - 1);
        bits = (bits << part.width) | number;
    }
    return write_binary(item, bits);
}

template <class Crc>
unsigned crc_of(ByteView bytes) {
    Crc sum;
    sum.process_bytes(bytes.data(), bytes.size());
    return sum.checksum();
}

std::int64_t checksum_of(const Item& item, ByteView bytes) {
    const auto sum = std::accumulate(bytes.begin(), bytes.end(), 0U);
    unsigned check = 0;
    switch (item.checksum) {
        case Checksum::exclusive_or:
            check = std::accumulate(bytes.begin(), bytes.end(), 0U, std::bit_xor{});
            break;
        case Checksum::sum: check = sum; break;
        case Checksum::negated_sum: check = 0U - sum; break;
        case Checksum::crc_modbus:
            check = crc_of<boost::crc_optimal<16, 0x8005, 0xFFFF, 0, true, true>>(bytes);
            break;
        case Checksum::crc_arc: check = crc_of<boost::crc_16_type>(bytes); break;
        case Checksum::crc_xmodem:
            check = crc_of<boost::crc_optimal<16, 0x1021, 0, 0, false, false>>(bytes);
            break;
        case Checksum::crc_ccitt: check = crc_of<boost::crc_ccitt_false_t>(bytes); break;
    }
    const int bits = item.type == Type::hex ? item.width * 4 : size_of(item.type) * 8;
    return (std::int64_t{check} + item.offset) &
           ((std::int64_t{1} << std::clamp(bits == 0 ? 8 : bits, 4, 32)) - 1);
}

/// Renders a frame in two passes. The first pass writes each item, and `finish` then fills in the
/// lengths and checksums.
class FrameRenderer {
public:
    FrameRenderer(const Items& items, const FieldValues& values, Place place)
        : items_(items), place_(place) {
        for (const auto& item : items) {
            if (item.is(Field::length) || item.is(Field::checksum)) {
                pieces_.push_back(write_number(item, 0, place));
            } else if (item.kind == Item::Kind::field) {
                pieces_.push_back(write_field(item, values, place));
            } else if (item.kind == Item::Kind::bits) {
                pieces_.push_back(write_bits(item, values));
            } else {
                pieces_.push_back(item.kind == Item::Kind::any ? Bytes{0} : item.bytes);
            }
        }
    }

    Rendered finish() {
        for (std::size_t at = 0; at < items_.size(); ++at) {
            if (const auto& item = items_[at]; item.is(Field::length)) {
                const auto size = std::ssize(span(item, at + 1, items_.size(), false));
                pieces_[at] = write_number(item, size + item.offset, place_);
            }
        }
        Rendered whole;
        for (std::size_t at = 0; at < items_.size(); ++at) {
            const auto& item = items_[at];
            if (item.is(Field::checksum)) {
                pieces_[at] =
                    write_number(item, checksum_of(item, span(item, 0, at, true)), place_);
            } else if (item.kind == Item::Kind::any) {
                whole.wildcards.push_back(whole.bytes.size());
            }
            append(whole.bytes, item.kind != Item::Kind::unsent ? pieces_[at] : Bytes{});
        }
        return whole;
    }

private:
    /// Returns the bytes between the item's marks. `from` and `to` apply where the item names no
    /// mark.
    Bytes span(const Item& item, std::size_t from, std::size_t to, bool with_unsent) const {
        const auto place_of = [&](const std::string& mark, std::size_t fallback) -> std::size_t {
            return mark.empty() ? fallback
                                : std::ranges::find(items_, mark, &Item::name) - items_.begin();
        };
        Bytes bytes;
        for (auto at = place_of(item.from, from); at < place_of(item.to, to); ++at) {
            if (with_unsent || items_[at].kind != Item::Kind::unsent) {
                append(bytes, pieces_[at]);
            }
        }
        return bytes;
    }

    const Items& items_;
    Place place_;
    std::vector<Bytes> pieces_;
};

}  // namespace

Rendered render(const Items& items, const FieldValues& values, Place place) {
    return FrameRenderer(items, values, place).finish();
}

}  // namespace signbus::profiles
